SOAK_CASES ?= 100000
SOAK_FIRST_SEED ?= 1

.PHONY: soak
soak: ## simulate SOAK_CASES (100,000) seeded cases of faults and corruption
	@$(INSTALL_PACKAGES) build
	@$(MAKE) -s $(SUBMAKE_FLAGS) $(BUILD)/mdstlab
	$(BUILD)/mdstlab sim --cases $(SOAK_CASES) --first-seed $(SOAK_FIRST_SEED) --jobs $(JOBS)
