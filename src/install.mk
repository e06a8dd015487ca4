# The libraries, `make install` and `uninstall`, and the Debian package. See docs/install.md.
PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
DOCDIR ?= $(DATADIR)/doc/specklefs
UNITDIR ?= $(PREFIX)/lib/systemd/system
# Under a home folder, systemd looks for a user's units in share/ and not in lib/.
USERUNITDIR ?= $(if $(filter /usr /usr/local,$(PREFIX)),$(PREFIX)/lib,$(DATADIR))/systemd/user
OBJCOPY ?= objcopy

SONAME := libspecklefs.so.$(firstword $(subst ., ,$(VERSION)))
SHARED := $(BUILD)/libspecklefs.so.$(VERSION)
STATIC := $(BUILD)/libspecklefs.a
EXAMPLE := $(BUILD)/read_frame

.PHONY: libraries install uninstall deb test-install
libraries: $(SHARED) $(STATIC) $(EXAMPLE)

# The public functions and what they call, with every other name made local.
$(BUILD)/specklefs.o: $(BUILD)/src/tree/library.o $(CORE)
	$(CC) -r -nostdlib -o $@ $^
	$(OBJCOPY) --localize-hidden $@

$(STATIC): $(BUILD)/specklefs.o
	@rm -f $@
	$(AR) rcs $@ $<

$(SHARED): $(BUILD)/specklefs.o
	$(CC) -shared -Wl,-soname,$(SONAME) -Wl,-z,defs $(ALL_LDFLAGS) -o $@ $< $(LIBS)

$(EXAMPLE): docs/examples/read_frame.c $(STATIC)
	$(CC) -Iinclude $(CPPFLAGS) $(WARNINGS) $(CFLAGS) $(ALL_LDFLAGS) -o $@ $^ $(LIBS)

INSTALL_SETTINGS = $(foreach name,DESTDIR PREFIX BINDIR LIBDIR INCLUDEDIR DATADIR MANDIR DOCDIR \
	UNITDIR USERUNITDIR BUILD VERSION SONAME LIBS,$(name)='$($(name))')

install: $(PROGRAM) libraries
	@$(INSTALL_SETTINGS) src/install/files install

uninstall:
	@$(INSTALL_SETTINGS) src/install/files uninstall

# Debian's tools write into the source tree and its parent, so they get a copy.
DEB_SOURCE := $(BUILD)/deb/specklefs-$(VERSION)
deb:
	@.ci/need build deb
	@rm -rf $(BUILD)/deb
	@mkdir -p $(DEB_SOURCE)
	@cp -a Makefile README.md LICENSE conf debian docs include src systemd $(DEB_SOURCE)
	cd $(DEB_SOURCE) && env -u MAKEFLAGS -u MFLAGS -u MAKELEVEL -u BUILD \
		dpkg-buildpackage --build=binary --no-sign --jobs=$(JOBS)
	@mv $(BUILD)/deb/specklefs_*.deb $(BUILD)
	@echo "To install it: sudo apt install $(abspath $(BUILD))/specklefs_$(VERSION)_$$(dpkg --print-architecture).deb"

test-install:
	@.ci/need build test deb
	@$(PYTHON) -m pytest -c .pytest.ini -q tests/install
