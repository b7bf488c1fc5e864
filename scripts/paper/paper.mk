.PHONY: paper
paper: ## measure the paper's claims, and redraw docs/paper.md's table and plots
	@$(INSTALL_PACKAGES) build paper
	@$(MAKE) -s $(SUBMAKE_FLAGS) $(BUILD)/mdstlab
	@PYTHONPATH=scripts $(PYTHON) -B -m paper --mdstlab $(BUILD)/mdstlab --jobs $(JOBS) docs/paper.md
