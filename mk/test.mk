# The test suites, each on a throwaway server.  TESTS="a b" picks tests by name.

SUITES = unit regress isolation tap voronoi scripts

test:
	@$(top)/scripts/need-packages build test
	@$(top)/scripts/run-tests

$(addprefix test-,$(SUITES)): test-%:
	@$(top)/scripts/run-tests $* $(TESTS)

# The unit tests on 64-bit Arm, where the search kernels are NEON's.
test-neon:
	@$(top)/scripts/need-packages build neon
	@UNIT_DIR=build/unit-arm64 UNIT_CC=aarch64-linux-gnu-gcc UNIT_FLAGS=-static \
		UNIT_EMULATOR=qemu-aarch64 $(top)/scripts/run-tests unit $(TESTS)

# The suites that need a server, on servers from PyPI.
VERSIONS = 15 16 17 18
test-versions:
	@$(top)/scripts/test-versions $(VERSIONS)

# FILES="a.c b.pl" lints only those.
lint:
	@$(top)/scripts/lint $(FILES)

psql:
	@$(top)/scripts/need-packages build
	@$(top)/scripts/with-cluster sh -c 'psql -qc "CREATE EXTENSION rtree_ext" && exec psql'

.PHONY: test test-neon test-versions lint psql $(addprefix test-,$(SUITES))
