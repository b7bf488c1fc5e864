# The driver links the library's objects, so that it can make their allocations fail.
test-programs: $(BUILD)/tests/client/driver

$(BUILD)/tests/client/driver: $(BUILD)/obj/tests/client/driver.o $(CLIENT_OBJECTS)
	@mkdir -p $(@D)
	$(LINK) -ljansson -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=strdup

$(BUILD)/tests/unit/roll_test: $(BUILD)/obj/mdstd/daemon/control/roll.o
