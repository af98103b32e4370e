# The manual's recipes, with the real loaders and ORMs.  "make test" runs them
# too where those are installed, and reports them as skipped elsewhere.

test-clients:
	@$(top)/scripts/need-packages build test clients
	@$(top)/scripts/run-tests tap postgis_client_loaders postgis_client_orms

.PHONY: test-clients
