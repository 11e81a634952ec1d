# Adds our sources to BIRD's build. BIRD's Makefile includes this after its own
# directories, so our grammar fragments come last. tools/bird-tree writes the file list.

dyncap-list := $(srcdir)/dyncap.files
dyncap-files := $(shell cat $(dyncap-list))
dyncap-objs := $(patsubst %.c,$(objdir)/%.o,$(filter %.c,$(dyncap-files)))

dirs += $(sort $(dir $(dyncap-files)))
$(objdir)/.dir-stamp: $(dyncap-list)

# The protocol cores know nothing of BIRD. They are a library that the rest links with.
dyncap-core := $(filter $(objdir)/proto/dyncap/% $(objdir)/proto/refresh/% $(objdir)/proto/orf/%,$(dyncap-objs))
dyncap-client := $(filter $(objdir)/client/%,$(dyncap-objs))
dyncap-linked := $(filter-out $(dyncap-core) $(dyncap-client),$(dyncap-objs)) $(objdir)/libdyncap.a

$(objdir)/libdyncap.a: $(dyncap-core) $(dyncap-list)
	$(E)echo AR $@
	$(Q)rm -f $@ && ar rcs $@ $(dyncap-core)

$(daemon): $(dyncap-linked)
$(client): $(dyncap-client) $(objdir)/proto/dyncap/capability.o
tests_objs := $(tests_objs) $(dyncap-linked)
$(conf-y-targets): $(addprefix $(srcdir)/,$(filter %.Y,$(dyncap-files)))

# Private, or BIRD's objects could inherit it as prerequisites.
$(dyncap-objs) $(objdir)/conf/cf-parse.tab.o: private CFLAGS += $(DYNCAP_CFLAGS)

$(objdir)/sysdep/unix/main.o: private CFLAGS += -DDYNCAP_VERSION='"$(DYNCAP_VERSION)"'
$(objdir)/sysdep/unix/main.o: $(objdir)/.version-$(DYNCAP_VERSION)

$(objdir)/.version-$(DYNCAP_VERSION):
	$(Q)touch $@

ifneq ($(filter conf/lua.Y,$(dyncap-files)),)
PROTO_BUILD += lua lua_metrics
endif
