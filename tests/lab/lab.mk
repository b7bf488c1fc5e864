# The solver's benchmark, and what the tests of mdstlab's own code link.

LAB_OBJECTS := $(filter-out %/main.o $(BUILD)/obj/mdstd/lab/sim/%,$(call objects_under,mdstd/lab))
LAB_FUZZERS := $(patsubst %,$(BUILD)/tests/fuzz/%_fuzz,graph_guess graph_json graph_table hosts)

$(LAB_FUZZERS): $(LAB_OBJECTS) $(BUILD)/obj/tests/fuzz/lab_input.o
$(LAB_FUZZERS): FUZZ_LIBS = $(LAB_LIBS)

$(BUILD)/tests/lab/igraph_diameter: $(BUILD)/obj/tests/lab/igraph_diameter.o $(LAB_OBJECTS) $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) $(LAB_LIBS) $(LIBRARY_LIBS)

.PHONY: bench-solver
bench-solver: $(BUILD)/mdstlab $(BUILD)/tests/lab/igraph_diameter ## time the solver beside igraph; GRAPHS=files adds your own
	@MDST_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests $(PYTHON) -B -m lab.solver_bench $(GRAPHS)
