# `make help` lists the targets. The folders' own rules are in their *.mk files.

VERSION := 1.1.0
# A copy of the sources that stands inside another repository has no commit.
ifeq ($(origin BUILT_COMMIT),undefined)
BUILT_COMMIT := $(shell test -e .git && git rev-parse --short HEAD 2>/dev/null)
BUILT_COMMIT := $(BUILT_COMMIT)$(and $(BUILT_COMMIT),$(shell git --no-optional-locks status -suno),-modified)
endif
BUILD ?= build

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes \
	-Wmissing-prototypes -Wformat=2 -Wundef -Wvla -Wwrite-strings
ifdef WERROR
WARNINGS += -Werror
endif
ifdef SANITIZE
SANITIZERS := -fsanitize=$(SANITIZE) -fno-sanitize-recover=all -fno-omit-frame-pointer
endif

# Some libraries' headers ask for 64-bit offsets, so every file must, or structs get two layouts.
ALL_CPPFLAGS = -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DMDST_VERSION='"$(VERSION)"' -Ilib -Imdstd \
	$(CPPFLAGS)
ALL_CFLAGS = -std=c11 -fstack-protector-strong $(WARNINGS) $(SANITIZERS) $(CFLAGS)
ALL_LDFLAGS = -Wl,--as-needed -Wl,-z,relro,-z,now $(LDFLAGS)
LINK = $(CC) $(ALL_CFLAGS) $(ALL_LDFLAGS) -o $@ $^

objects_under = $(patsubst %.c,$(BUILD)/obj/%.o,$(sort $(shell find $(1) -name '*.c' 2>/dev/null)))

LIBRARY := $(BUILD)/libmdst.a
LIBRARY_LIBS := -lsodium -ljansson -liniparser -lm
PROGRAMS :=

.DELETE_ON_ERROR:
.DEFAULT_GOAL := all

include $(sort $(wildcard lib/*/*.mk mdstd/*/*.mk)) $(sort $(wildcard scripts/*.mk scripts/*/*.mk tests/*.mk tests/*/*.mk))

.PHONY: all clean help
all: $(LIBRARY) $(PROGRAMS) ## build mdstd, mdstctl, mdstlab and libmdstctl

$(LIBRARY): $(call objects_under,lib)
	$(RM) $@
	$(AR) rcs $@ $^

$(BUILD)/obj/%.o: %.c Makefile | $(PACKAGES_FOUND)
	@mkdir -p $(@D)
	$(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -MMD -MP -c -o $@ $<

# The stamp's name follows the commit, so that a new one rebuilds this file alone.
$(BUILD)/obj/lib/base/version.o: ALL_CPPFLAGS += $(if $(BUILT_COMMIT),-DMDST_COMMIT='"$(BUILT_COMMIT)"')
$(BUILD)/obj/lib/base/version.o: $(BUILD)/commit.$(BUILT_COMMIT)
$(BUILD)/commit.$(BUILT_COMMIT):
	@mkdir -p $(@D) && $(RM) $(BUILD)/commit.* && touch $@

clean: ## remove all that was built
	$(RM) -r $(BUILD)

help: ## show this list
	@sed -n 's/^\([a-z-]*\):.* ## /\1\t/p' $(filter-out %.d,$(MAKEFILE_LIST)) | sort | expand -t 16

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
