# pytest runs every test, the cmocka programs too (see conftest.py).
# A part of the suite: make check TESTS='tests/mesh -k lossy'

PYTHON ?= /usr/bin/python3
TESTS ?= tests
# Tests with daemons mostly wait, so there are more workers than cores.
TEST_JOBS ?= $(shell expr $(JOBS) + 1)
PYTEST = MDST_BUILD=$(abspath $(BUILD)) $(PYTHON) -B -m pytest -c tests/pytest.ini

UNIT_SOURCES := $(wildcard tests/unit/*.c)
UNIT_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(filter %_test.c,$(UNIT_SOURCES)))
UNIT_HELPERS := $(BUILD)/tests/unit/libhelpers.a

$(UNIT_HELPERS): $(patsubst %.c,$(BUILD)/obj/%.o,$(filter-out %_test.c,$(UNIT_SOURCES)))
	@mkdir -p $(@D)
	$(RM) $@
	$(AR) rcs $@ $^

# A test of a program's own code adds that code's objects as prerequisites, and sets UNIT_LIBS.
$(UNIT_PROGRAMS): $(BUILD)/%: $(BUILD)/obj/%.o $(UNIT_HELPERS) $(LIBRARY)
	$(CC) $(ALL_CFLAGS) $(ALL_LDFLAGS) -o $@ $(filter %.o,$^) $(UNIT_HELPERS) $(LIBRARY) \
		$(UNIT_LIBS) $(LIBRARY_LIBS) -lcmocka

.PHONY: check test-programs
test-programs: all $(UNIT_PROGRAMS)

check: ## install what is missing, build, and run the tests
	@$(INSTALL_PACKAGES) build check
	+@$(call build_quietly,test-programs)
	@$(PYTEST) -n $(TEST_JOBS) $(TESTS)
