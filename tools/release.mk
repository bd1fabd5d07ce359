# Installing and packaging. Included by the Makefile.

.PHONY: install uninstall dist deb

HEADERS := $(wildcard include/*.h)
SHARE = $(DESTDIR)$(PREFIX)/share

install: all
	install -d '$(DESTDIR)$(PREFIX)/bin' '$(DESTDIR)$(PREFIX)/include' '$(DESTDIR)$(LIBDIR)/pkgconfig'
	install -m 755 $(PROGRAMS:%=$(BUILD)/%) '$(DESTDIR)$(PREFIX)/bin'
	install -m 644 $(HEADERS) '$(DESTDIR)$(PREFIX)/include'
	install -m 644 $(BUILD)/libsupinf.a '$(DESTDIR)$(LIBDIR)'
	install -m 644 $(BUILD)/libsupinf.so '$(DESTDIR)$(LIBDIR)/$(SONAME)'
	ln -sf $(SONAME) '$(DESTDIR)$(LIBDIR)/libsupinf.so'
	sed -e 's|@PREFIX@|$(PREFIX)|' -e 's|@LIBDIR@|$(LIBDIR)|' -e 's|@VERSION@|$(VERSION)|' \
	    -e 's|@LIBS@|-fopenmp $(LIBS)|' tools/supinf.pc.in >'$(DESTDIR)$(LIBDIR)/pkgconfig/supinf.pc'
	install -D -m 644 docs/supinf.1 '$(SHARE)/man/man1/supinf.1'
	install -D -m 644 -t '$(SHARE)/supinf' README.md CHANGELOG.md
	for file in $$(find docs examples modules -type f ! -name '*.1'); do install -D -m 644 $$file '$(SHARE)/supinf'/$$file; done

uninstall:
	rm -rf '$(SHARE)/supinf' '$(SHARE)/man/man1/supinf.1'
	rm -f '$(DESTDIR)$(PREFIX)/bin/supinf' '$(DESTDIR)$(PREFIX)/bin/supinf-mpi' $(HEADERS:%='$(DESTDIR)$(PREFIX)/%') \
	    $(foreach file,libsupinf.a libsupinf.so $(SONAME) pkgconfig/supinf.pc,'$(DESTDIR)$(LIBDIR)/$(file)')

SOURCE_TREE := .ci .clang-format .clang-tidy .gitignore CHANGELOG.md MANIFEST.in Makefile README.md compiler docs \
               engine examples include interfaces modules pyproject.toml setup.py tests tools

dist:
	@mkdir -p $(BUILD)
	tar -czf $(BUILD)/supinf-$(VERSION).tar.gz --sort=name --owner=0 --group=0 --numeric-owner \
	    --transform 's,^,supinf-$(VERSION)/,' $(SOURCE_TREE)

PACKAGE := $(BUILD)/package

deb: all | have-deb
	rm -rf $(PACKAGE)
	$(MAKE) install DESTDIR=$(abspath $(PACKAGE))/root PREFIX=/usr \
	    LIBDIR=/usr/lib/$$(dpkg-architecture -q DEB_HOST_MULTIARCH)
	tools/debian-package $(PACKAGE) $(VERSION) $(abspath $(BUILD))
