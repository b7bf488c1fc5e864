.PHONY: check-browser page-picture browser-programs

browser-programs:
	@$(INSTALL_PACKAGES) build check check-browser
	@$(MAKE) -s $(SUBMAKE_FLAGS) all

check-browser: browser-programs ## try the live page in headless Chromium
	@$(PYTEST) -n $(TEST_JOBS) tests/browser

page-picture: browser-programs ## take the README's picture of the live page again
	@MDST_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests:scripts \
		$(PYTHON) -B -m browser.picture docs/page.png
