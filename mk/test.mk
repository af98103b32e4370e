# The test suites, each on a throwaway server.  TESTS="a b" picks tests by name.

SUITES = unit regress isolation tap voronoi scripts

test:
	@$(top)/scripts/need-packages build test
	@$(top)/scripts/run-tests

$(addprefix test-,$(SUITES)): test-%:
	@$(top)/scripts/run-tests $* $(TESTS)

psql:
	@$(top)/scripts/need-packages build
	@$(top)/scripts/with-cluster sh -c 'psql -qc "CREATE EXTENSION rtree_ext" && exec psql'

.PHONY: test psql $(addprefix test-,$(SUITES))
