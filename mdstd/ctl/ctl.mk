PROGRAMS += $(BUILD)/mdstctl

$(BUILD)/mdstctl: $(call objects_under,mdstd/ctl) $(LIBRARY)
	$(LINK) -levent_core $(LIBRARY_LIBS)
