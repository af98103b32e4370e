# The generator of whole queries, for MINUTES and on a new seed unless SEED is given.

fuzz-queries:
	@$(top)/scripts/need-packages build python3 postgresql-@PG@-postgis-3
	@$(top)/test/queries/run --minutes $(MINUTES) --seed $(or $(SEED),$$$$)

.PHONY: fuzz-queries
