# libmdstctl. Its objects are in libmdst.a, so mdstctl runs where it is not installed.

CLIENT_SONAME := libmdstctl.so.1
CLIENT_OBJECTS := $(call objects_under,lib/client) \
	$(addprefix $(BUILD)/obj/lib/control/,data.o socket_path.o)

PROGRAMS += $(BUILD)/$(CLIENT_SONAME)
TIDY_CPPFLAGS += -Ilib/client

# The assertions are those of utlist.h, and would end the program that uses the library.
$(CLIENT_OBJECTS): ALL_CFLAGS += -fPIC -DNDEBUG
$(CLIENT_OBJECTS): lib/client/client.mk

# The linker takes from the archive what the map's symbols need.
$(BUILD)/$(CLIENT_SONAME): $(LIBRARY) lib/client/libmdstctl.map
	$(CC) $(ALL_CFLAGS) $(ALL_LDFLAGS) -shared -Wl,-soname,$(CLIENT_SONAME) \
		-Wl,--version-script,lib/client/libmdstctl.map \
		$(shell sed -n 's/\(mdstctl_.*\);/-u \1/p' lib/client/libmdstctl.map) \
		-o $@ $(LIBRARY) -ljansson
	ln -sf $(CLIENT_SONAME) $(BUILD)/libmdstctl.so
