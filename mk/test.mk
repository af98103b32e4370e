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

# The suites that need a server, on each version with its PostGIS.
VERSIONS = 15 16 17 18
test-versions:
	@$(top)/scripts/test-versions $(VERSIONS)

# A short selection of the regression tests, with assertions on, under Valgrind.
VALGRIND_TESTS = cutoffs exclusion extent inspect postgis_nearest
test-valgrind:
	@$(top)/scripts/need-packages build test valgrind
	@RTREE_ASSERT=1 RTREE_VALGRIND=1 $(top)/scripts/run-tests regress $(or $(TESTS),$(VALGRIND_TESTS))

test-upgrade:
	@$(top)/test/release/upgrade 15 18

# FILES="a.c b.pl" lints only those.
lint:
	@$(top)/scripts/lint $(FILES)

psql:
	@$(top)/scripts/need-packages build
	@$(top)/scripts/with-cluster sh -c 'psql -qc "CREATE EXTENSION rtree_ext" && exec psql'

# Writes those of the stored indexes and diagrams that are missing.
fixtures:
	@RTREE_WRITE_FIXTURES=1 $(top)/scripts/run-tests tap fixtures postgis_fixtures voronoi_fixtures
	find $(top)/build/results/tap/*fixtures -name '*.gz' ! -name diagrams.gz -exec cp -t $(top)/test/fixtures {} +
	cp -n $(top)/build/results/tap/voronoi_fixtures/diagrams.gz $(top)/voronoi/test

demo-shards:
	@$(top)/scripts/need-packages build
	@$(top)/scripts/with-cluster $(top)/scripts/demo-shards

.PHONY: fixtures demo-shards test test-neon test-versions test-valgrind test-upgrade lint psql \
	$(addprefix test-,$(SUITES))
