# A target that installs packages builds in a second make, which then sees them.
INSTALL_PACKAGES := scripts/packages/install
JOBS ?= $(shell nproc)
SUBMAKE_FLAGS = --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))
build_quietly = $(MAKE) -sq $(1) || { echo "Building..."; $(MAKE) -s $(SUBMAKE_FLAGS) $(1); }

.PHONY: deps
deps: ## install the Debian packages that the build needs
	@$(INSTALL_PACKAGES) build

PACKAGES_FOUND := $(BUILD)/packages-found

$(PACKAGES_FOUND): scripts/packages/build.txt
	@scripts/packages/probe $(CC) $(CPPFLAGS)
	@mkdir -p $(@D) && touch $@
