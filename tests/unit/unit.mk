# Unit tests of the programs' own code.

$(BUILD)/tests/unit/narrow_test: $(call objects_under,mdstd/lab/sim/network) \
	$(BUILD)/obj/mdstd/lab/sim/faults/faults.o $(BUILD)/obj/mdstd/lab/shapes.o
$(BUILD)/tests/unit/overload_test: $(BUILD)/obj/mdstd/daemon/system/lag.o
