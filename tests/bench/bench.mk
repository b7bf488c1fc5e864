# BENCH holds further options; for example, make bench-peers BENCH='--only mdstd bird --seeds 1'.

RUN_BENCH = MDST_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests:scripts $(PYTHON) -B -m bench

$(BUILD)/tests/bench/bare: $(BUILD)/obj/tests/bench/bare.o
	@mkdir -p $(@D)
	$(LINK)

.PHONY: bench bench-peers bench-broadcast bench-compare bench-delivery bench-scale bench-serf \
	bench-sim bench-programs

bench-programs:
	@$(INSTALL_PACKAGES) build bench
	@$(MAKE) -s $(SUBMAKE_FLAGS) all $(BUILD)/tests/bench/bare

bench-peers: bench-programs ## as root: measure mdstd beside BIRD, babeld, STP and Yggdrasil
	@$(RUN_BENCH) peers --folder $(BUILD)/bench $(BENCH)

bench: bench-peers ## as root: bench-peers, then bench-broadcast
	@$(RUN_BENCH) broadcast $(or $(GRAPH),conf/example.edges)

bench-broadcast: bench-programs ## measure broadcast delay against the tree's diameter: GRAPH=FILE
	@$(RUN_BENCH) broadcast $(or $(GRAPH),conf/example.edges) $(BENCH)

bench-compare: bench-programs ## measure a commit beside the working tree: COMMIT=ID GRAPH='FILE...'
	@$(RUN_BENCH) compare $(or $(COMMIT),HEAD) $(or $(GRAPH),$(wildcard conf/*.edges)) $(BENCH)

bench-delivery: bench-programs ## measure messages through faults, over delayed links: GRAPH=FILE
	@$(RUN_BENCH) delivery $(or $(GRAPH),conf/example.edges) $(BENCH)

bench-serf: bench-programs ## as root: measure messages and questions beside Serf
	@$(RUN_BENCH) serf --folder $(BUILD)/bench $(BENCH)

.PHONY: bench-gather bench-narrow bench-put
bench-narrow: bench-programs ## as root: measure narrow and long paths, and beside TCP: COMMIT=ID
	@$(RUN_BENCH) narrow $(if $(COMMIT),--commit $(COMMIT)) $(BENCH)

bench-gather: bench-programs ## measure how soon all leave a gathering, on the least tree and others
	@$(RUN_BENCH) gather $(GRAPH) $(BENCH)

bench-put: bench-programs ## measure how fast a file reaches every node of a loopback mesh
	@$(RUN_BENCH) put $(GRAPH) $(BENCH)

bench-scale: bench-programs ## measure large meshes of real daemons: GRAPH='FILE...'
	@$(RUN_BENCH) scale $(GRAPH) $(or $(BENCH),$(if $(GRAPH),,--regular 100 1000))

bench-sim: bench-programs ## count rounds, datagrams and bytes in the simulator: GRAPH='FILE...'
	@$(RUN_BENCH) sim $(or $(GRAPH),$(wildcard conf/*.edges)) $(BENCH)

.PHONY: bench-witnesses
bench-witnesses: bench-programs ## measure routing = witnesses beside diffusing: GRAPH='FILE...'
	@$(RUN_BENCH) witnesses $(GRAPH) $(BENCH)
