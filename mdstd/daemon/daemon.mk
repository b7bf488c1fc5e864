# The daemon joins the default build once the protocol core is there to link with.
ifneq ($(wildcard lib/protocol/node.c),)
PROGRAMS += $(BUILD)/mdstd
endif

$(BUILD)/mdstd: $(call objects_under,mdstd/daemon) $(LIBRARY)
	$(LINK) -levent_extra -levent_core $(LIBRARY_LIBS)
