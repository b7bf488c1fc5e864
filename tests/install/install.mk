# These need root: they run in namespaces, on a throwaway overlay of this machine's files.

PYTEST_INSTALL = $(PYTEST) -n 2 --timeout 600
CLUSTER_TESTS := $(wildcard tests/install/test_cluster*.py)

.PHONY: check-cluster check-install bench-work

check-cluster: ## as root: deploy to hosts in network namespaces, each with its own sshd
	@$(INSTALL_PACKAGES) build check cluster
	@$(MAKE) -s $(SUBMAKE_FLAGS) all
	@$(PYTEST_INSTALL) $(CLUSTER_TESTS)

check-install: ## as root: try make install and the Debian package from a fresh copy
	@$(INSTALL_PACKAGES) build check cluster deb check-install
	@$(MAKE) -s $(SUBMAKE_FLAGS) all
	@$(PYTEST_INSTALL) --dist loadfile \
		$(filter-out $(CLUSTER_TESTS),$(wildcard tests/install/test_*.py))

bench-work: ## as root: measure run and put beside ClusterShell, on hosts in network namespaces
	@$(INSTALL_PACKAGES) build check cluster bench-work
	@$(MAKE) -s $(SUBMAKE_FLAGS) all
	@MDST_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests:scripts $(PYTHON) -B -m install.beside_clush $(BENCH)
