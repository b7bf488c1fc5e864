# `make help` lists the targets. The folders' own rules are in their *.mk files.

VERSION := 1.0.0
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

ALL_CPPFLAGS = -D_GNU_SOURCE -DMDST_VERSION='"$(VERSION)"' -Ilib -Imdstd $(CPPFLAGS)
ALL_CFLAGS = -std=c11 -fstack-protector-strong $(WARNINGS) $(SANITIZERS) $(CFLAGS)
ALL_LDFLAGS = -Wl,--as-needed -Wl,-z,relro,-z,now $(LDFLAGS)
LINK = $(CC) $(ALL_CFLAGS) $(ALL_LDFLAGS) -o $@ $^

objects_under = $(patsubst %.c,$(BUILD)/obj/%.o,$(sort $(shell find $(1) -name '*.c' 2>/dev/null)))

LIBRARY := $(BUILD)/libmdst.a
LIBRARY_LIBS := -lsodium -ljansson -liniparser -lm
PROGRAMS :=

.DELETE_ON_ERROR:
.DEFAULT_GOAL := all

include $(sort $(wildcard mdstd/*/*.mk)) $(sort $(wildcard scripts/*.mk scripts/*/*.mk tests/*.mk tests/*/*.mk))

.PHONY: all clean help
all: $(LIBRARY) $(PROGRAMS) ## build mdstd, mdstctl and mdstlab

$(LIBRARY): $(call objects_under,lib)
	$(RM) $@
	$(AR) rcs $@ $^

$(BUILD)/obj/%.o: %.c | $(PACKAGES_FOUND)
	@mkdir -p $(@D)
	$(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -MMD -MP -c -o $@ $<

clean: ## remove all that was built
	$(RM) -r $(BUILD)

help: ## show this list
	@sed -n 's/^\([a-z-]*\):.* ## /\1\t/p' $(filter-out %.d,$(MAKEFILE_LIST)) | sort | expand -t 16

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
