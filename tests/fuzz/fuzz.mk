# Each tests/fuzz/NAME_fuzz.c is a libFuzzer target. Its seeds and past findings are the files in
# tests/fuzz/corpus/NAME/, and tests/fuzz/NAME.dict is its dictionary if it has one.
# `make check` replays the corpus without libFuzzer. One target: make fuzz FUZZ=datagram

FUZZ_NAMES := $(patsubst tests/fuzz/%_fuzz.c,%,$(wildcard tests/fuzz/*_fuzz.c))
FUZZ_PROGRAMS := $(FUZZ_NAMES:%=$(BUILD)/tests/fuzz/%_fuzz)
FUZZ ?= $(FUZZ_NAMES)
FUZZ_SECONDS ?= 600
FUZZ_BUILD := $(BUILD)/fuzz
FUZZ_MAIN := $(if $(LIBFUZZER),,$(BUILD)/obj/tests/fuzz/replay.o)

# A target of a program's own code adds that code's objects as prerequisites, and sets FUZZ_LIBS.
$(FUZZ_PROGRAMS): $(BUILD)/%: $(BUILD)/obj/%.o $(FUZZ_MAIN) $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(ALL_CFLAGS) $(LIBFUZZER) $(ALL_LDFLAGS) -o $@ $(filter %.o,$^) $(LIBRARY) \
		$(FUZZ_LIBS) $(LIBRARY_LIBS)

TRIANGLE_PROGRAMS := $(BUILD)/tests/fuzz/datagram_fuzz $(BUILD)/tests/fuzz/frame_fuzz
$(TRIANGLE_PROGRAMS): $(BUILD)/obj/tests/fuzz/triangle.o $(BUILD)/obj/tests/unit/lockstep.o
$(TRIANGLE_PROGRAMS): FUZZ_LIBS = -lcmocka

$(BUILD)/tests/fuzz/transfer_fuzz: $(call objects_under,mdstd/ctl/files) \
	$(addprefix $(BUILD)/obj/mdstd/ctl/transfer/,wire.o download.o proof.o) \
	$(addprefix $(BUILD)/obj/mdstd/ctl/,signed/operator_key.o base/complain.o)

$(BUILD)/tests/fuzz/agent_fuzz: $(call objects_under,mdstd/ctl/signed mdstd/ctl/nodes mdstd/ctl/base) \
	$(addprefix $(BUILD)/obj/mdstd/ctl/,run/wire.o run/lines.o agent/command_words.o)
$(BUILD)/tests/fuzz/agent_fuzz: FUZZ_LIBS = -levent_core

.PHONY: fuzz
test-programs: $(FUZZ_PROGRAMS)

fuzz: ## run each fuzz target under the sanitizers for FUZZ_SECONDS (600)
	@$(INSTALL_PACKAGES) build fuzz
	@$(MAKE) -s $(SUBMAKE_FLAGS) BUILD=$(FUZZ_BUILD) CC=clang SANITIZE=address,undefined \
		CFLAGS='-O1 -g -fsanitize=fuzzer-no-link' LIBFUZZER=-fsanitize=fuzzer \
		$(FUZZ:%=$(FUZZ_BUILD)/tests/fuzz/%_fuzz)
	@$(MAKE) --no-print-directory $(FUZZ:%=fuzz-run/%)

fuzz-run/%:
	@mkdir -p $(FUZZ_BUILD)/corpus/$*
	$(FUZZ_BUILD)/tests/fuzz/$*_fuzz -max_total_time=$(FUZZ_SECONDS) -timeout=20 -verbosity=0 \
		-print_final_stats=1 -artifact_prefix=$(FUZZ_BUILD)/$*- \
		$(addprefix -dict=,$(wildcard tests/fuzz/$*.dict)) \
		$(FUZZ_BUILD)/corpus/$* $(wildcard tests/fuzz/corpus/$*)
