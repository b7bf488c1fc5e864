# libmdstctl. Its objects are in libmdst.a too, so mdstctl runs where it is not installed.

CLIENT_SONAME := libmdstctl.so.1
CLIENT_OBJECTS := $(call objects_under,lib/client) \
	$(addprefix $(BUILD)/obj/lib/control/,data.o socket_path.o)

PROGRAMS += $(BUILD)/$(CLIENT_SONAME)
TIDY_CPPFLAGS += -Ilib/client

# The assertions are those of utlist.h, and would end the program that uses the library.
$(CLIENT_OBJECTS): ALL_CFLAGS += -fPIC -DNDEBUG
$(CLIENT_OBJECTS): lib/client/client.mk

# Under the sanitizers, their runtime is the program's to bring.
$(BUILD)/$(CLIENT_SONAME): $(CLIENT_OBJECTS) lib/client/libmdstctl.map
	$(CC) $(ALL_CFLAGS) $(ALL_LDFLAGS) -shared -Wl,-soname,$(CLIENT_SONAME) \
		-Wl,--version-script,lib/client/libmdstctl.map $(if $(SANITIZE),,-z defs) \
		-o $@ $(CLIENT_OBJECTS) -ljansson
	ln -sf $(CLIENT_SONAME) $(BUILD)/libmdstctl.so
