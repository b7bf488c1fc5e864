PROGRAMS += $(BUILD)/mdstctl

$(BUILD)/mdstctl: $(call objects_under,mdstd/ctl) $(LIBRARY)
	$(LINK) $(LIBRARY_LIBS)
