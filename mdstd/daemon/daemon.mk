PROGRAMS += $(BUILD)/mdstd

# Linking these from their archives saves a tenth of the daemon's resident memory and a third of
# its start-up, which counts with thousands on one machine. A package should follow the system's
# security updates instead: build it with SHARED_LIBS=1.
archive_or_shared = $(or $(if $(SHARED_LIBS),,$(filter /%,$(shell $(CC) -print-file-name=lib$(1).a))),-l$(1))
DAEMON_LIBS = $(foreach name,event_extra event_core sodium iniparser,$(call archive_or_shared,$(name)))

$(BUILD)/mdstd: $(call objects_under,mdstd/daemon) $(LIBRARY)
	$(LINK) $(DAEMON_LIBS) $(LIBRARY_LIBS) -pthread
