# Unit tests of the programs' own code.

$(BUILD)/tests/unit/narrow_test: $(call objects_under,mdstd/lab/sim/network) \
	$(BUILD)/obj/mdstd/lab/sim/faults/faults.o $(BUILD)/obj/mdstd/lab/shapes.o
$(BUILD)/tests/unit/overload_test: $(BUILD)/obj/mdstd/daemon/system/lag.o
$(BUILD)/tests/unit/order_test: $(call objects_under,mdstd/ctl/signed mdstd/ctl/nodes mdstd/ctl/base)
$(BUILD)/tests/unit/order_test: UNIT_LIBS = -levent_core
