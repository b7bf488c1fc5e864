.PHONY: demo
demo: ## install what is missing, build, and show a mesh find and repair its tree
	@$(INSTALL_PACKAGES) build demo
	+@$(call build_quietly,all)
	@MDST_BUILD=$(abspath $(BUILD)) scripts/mesh demo conf/example.edges

.PHONY: picture
picture: all ## draw the pictures in docs/graphs.md again
	$(BUILD)/mdstlab draw conf/example.gml -o docs/example.svg
	$(BUILD)/mdstlab explain conf/example.edges -o docs/boundary.svg
