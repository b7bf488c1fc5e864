# make install, uninstall and deb.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
SBINDIR ?= $(PREFIX)/sbin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
PKGCONFIGDIR ?= $(LIBDIR)/pkgconfig
PYTHONDIR ?= $(USUAL_PYTHONDIR)
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
DOCDIR ?= $(DATADIR)/doc/mdstd
BASHCOMPDIR ?= $(DATADIR)/bash-completion/completions
UNITDIR ?= $(PREFIX)/lib/systemd/system
SYSUSERSDIR ?= $(PREFIX)/lib/sysusers.d
SYSCONFDIR ?= /etc
RUNSTATEDIR ?= /run
INSTALL ?= install

# The programs' default paths. The stamp's name follows them, so that a change rebuilds.
ALL_CPPFLAGS += -DMDST_SYSCONFDIR='"$(SYSCONFDIR)"' -DMDST_RUNSTATEDIR='"$(RUNSTATEDIR)"'
PATHS_STAMP := $(BUILD)/paths.$(firstword $(shell echo '$(SYSCONFDIR) $(RUNSTATEDIR)' | cksum))
$(call objects_under,lib/client lib/config lib/control mdstd/daemon mdstd/ctl): $(PATHS_STAMP)
$(PATHS_STAMP):
	@mkdir -p $(@D) && $(RM) $(BUILD)/paths.* && touch $@

SCRIPT_FILES = $(shell cd scripts && find mdst_* mdstctl -type f ! -name '*.pyc' ! -name '*.mk')
MODULE_FILES = $(filter mdstctl/%,$(SCRIPT_FILES))
COMPLETION := scripts/install/completion.bash
UNITS := mdstd.service mdstd-agent.service
EXAMPLES = $(filter-out %.in conf/mdstd.sysusers,$(wildcard conf/* docs/examples/*.[cp]*))

# Python is asked once, and only by the targets that need it.
folder_of_python = $(shell $(1) scripts/install/python-folder '$(PREFIX)' 2>/dev/null)
USUAL_PYTHONDIR = $(eval USUAL_PYTHONDIR := $(or $(call folder_of_python,python3), \
	$(call folder_of_python,/usr/bin/python3),$(PREFIX)/lib/python3/site-packages))$(USUAL_PYTHONDIR)
# Outside the system's own folders, programs that are built on the library must remember its place.
comma := ,
RUN_PATH = $(if $(filter /usr/lib%,$(LIBDIR)),, -Wl$(comma)-rpath$(comma)$${libdir})
UPDATE_LINKER = $(if $(DESTDIR),,$(if $(filter /usr/lib% /usr/local/lib%,$(LIBDIR)), \
	test "$$(id -u)" != 0 || PATH="$$PATH:/sbin" ldconfig))

# Every installed file, as $(call ACTION,MODE,SOURCE,DESTINATION): the lists serve both directions.
define for_each_of_daemon
$(call $(1),755,$(BUILD)/mdstd,$(SBINDIR)/mdstd)
$(call $(1),755,$(BUILD)/mdstctl,$(BINDIR)/mdstctl)
$(foreach f,$(wildcard man/*.[2-8]),$(call $(1),644,$f,$(MANDIR)/$(call man_path,$f)))
$(foreach f,README.md $(shell find docs -type f),$(call $(1),644,$f,$(DOCDIR)/$f))
$(foreach f,$(EXAMPLES),$(call $(1),$(if $(filter %.py,$f),755,644),$f,$(DOCDIR)/examples/$(notdir $f)))
$(foreach f,mdstd mdstctl,$(call $(1),644,$(COMPLETION),$(BASHCOMPDIR)/$f))
$(foreach f,$(UNITS),$(call $(1),644,$(BUILD)/$f,$(UNITDIR)/$f))
$(call $(1),644,conf/mdstd.sysusers,$(SYSUSERSDIR)/mdstd.conf)
endef

define for_each_of_clients
$(call $(1),644,$(BUILD)/$(CLIENT_SONAME),$(LIBDIR)/$(CLIENT_SONAME))
$(call $(1),644,lib/client/mdstctl.h,$(INCLUDEDIR)/mdstctl.h)
$(call $(1),644,$(BUILD)/libmdstctl.pc,$(PKGCONFIGDIR)/libmdstctl.pc)
$(foreach f,$(MODULE_FILES),$(call $(1),644,scripts/$f,$(PYTHONDIR)/$f))
endef

# The scripts cannot work without mdstlab.
define for_each_of_lab
$(call $(1),755,$(BUILD)/mdstlab,$(BINDIR)/mdstlab)
$(foreach f,mesh cluster,$(call $(1),755,scripts/$f,$(BINDIR)/mdst-$f))
$(foreach f,$(SCRIPT_FILES),$(call $(1),$(call mode_of,scripts/$f),scripts/$f,$(DATADIR)/mdstd/$f))
$(foreach f,$(wildcard man/*.1),$(call $(1),644,$f,$(MANDIR)/$(call man_path,$f)))
$(foreach f,mdstlab mdst-mesh mdst-cluster,$(call $(1),644,$(COMPLETION),$(BASHCOMPDIR)/$f))
endef

mode_of = $(if $(filter %.sh,$(1)),755,644)
man_path = man$(subst .,,$(suffix $(1)))/$(notdir $(1))

define install_file
$(INSTALL) -D -m $(1) $(2) "$(DESTDIR)$(3)"

endef

define remove_file
$(RM) "$(DESTDIR)$(3)"

endef

.PHONY: install uninstall deb

install: all ## install under PREFIX (/usr/local), staged in DESTDIR if that is set
	for unit in $(UNITS); do \
		sed -e 's|@BINDIR@|$(BINDIR)|g; s|@SBINDIR@|$(SBINDIR)|g; s|@SYSCONFDIR@|$(SYSCONFDIR)|g' \
			-e 's|@RUNSTATEDIR@|$(RUNSTATEDIR)|g' conf/$$unit.in > $(BUILD)/$$unit || exit; \
	done
	sed -e 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|' \
		-e 's|@VERSION@|$(VERSION)|; s|@RUN_PATH@|$(RUN_PATH)|' \
		lib/client/libmdstctl.pc.in > $(BUILD)/libmdstctl.pc
	$(call for_each_of_daemon,install_file)
	$(call for_each_of_clients,install_file)
	ln -sf $(CLIENT_SONAME) "$(DESTDIR)$(LIBDIR)/libmdstctl.so"
	sed -i 's|"/run/|"$(RUNSTATEDIR)/|' "$(DESTDIR)$(PYTHONDIR)/mdstctl/connection.py"
	$(UPDATE_LINKER)
	$(if $(filter %/mdstlab,$(PROGRAMS)),$(call for_each_of_lab,install_file))
	@$(RM) $(addprefix $(BUILD)/,$(UNITS)) $(BUILD)/libmdstctl.pc
	@test -n "$(DESTDIR)" || test "$(PYTHONDIR)" = "$(call folder_of_python,python3)" || \
		echo "For Python's 'import mdstctl': export PYTHONPATH=$(PYTHONDIR)"
	@test -n "$(DESTDIR)" || pkg-config --variable pc_path pkg-config 2>/dev/null | \
		tr : '\n' | grep -qxF "$(PKGCONFIGDIR)" || \
		echo "For programs on libmdstctl: export PKG_CONFIG_PATH=$(PKGCONFIGDIR)"

uninstall: ## remove what install put there; configuration and keys stay
	$(call for_each_of_daemon,remove_file)
	$(call for_each_of_lab,remove_file)
	$(call for_each_of_clients,remove_file)
	$(RM) "$(DESTDIR)$(LIBDIR)/libmdstctl.so"
	$(UPDATE_LINKER)
	for folder in "$(DESTDIR)$(DATADIR)/mdstd" "$(DESTDIR)$(DOCDIR)" \
		"$(DESTDIR)$(PYTHONDIR)/mdstctl"; do \
		test ! -d "$$folder" || \
		find "$$folder" -depth \( -name '*.pyc' -o -type d -empty \) -delete; \
	done

deb: ## install what is missing, and build the Debian package in build/
	@$(INSTALL_PACKAGES) build deb
	BUILT_COMMIT=$(BUILT_COMMIT) scripts/install/build-deb $(VERSION) $(BUILD)
