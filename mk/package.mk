# The source archive and the Debian package, both of the last commit.

RELEASE = rtree_ext-$(shell sed -n 's/^   "version": "\(.*\)",/\1/p' $(top)/META.json)

dist:
	@mkdir -p build
	git -C $(top) archive --prefix=$(RELEASE)/ --output=$(CURDIR)/build/$(RELEASE).tar.gz HEAD

# Built from the archive, because dpkg-buildpackage writes beside its source.
deb: dist
	@$(top)/scripts/need-packages build deb
	rm -rf build/deb && mkdir build/deb
	tar -xzf build/$(RELEASE).tar.gz -C build/deb
	cd build/deb/$(RELEASE) && pg_buildext updatecontrol && \
		env -u MAKEFLAGS -u MAKELEVEL dpkg-buildpackage --build=binary --no-sign

test-packages:
	@$(top)/test/release/packages

.PHONY: dist deb test-packages
