PROGRAMS += $(BUILD)/mdstd

$(BUILD)/mdstd: $(call objects_under,mdstd/daemon) $(LIBRARY)
	$(LINK) -levent_extra -levent_core $(LIBRARY_LIBS) -pthread
