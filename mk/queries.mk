# The generators of whole queries, on a new seed unless SEED is given: answers for
# MINUTES, and a race with GiST over that many QUERIES.

fuzz-queries:
	@$(top)/scripts/need-packages build python3 postgresql-@PG@-postgis-3
	@$(top)/test/queries/run --minutes $(MINUTES) --seed $(or $(SEED),$$$$)

race-queries:
	@$(top)/scripts/need-packages build python3 postgresql-@PG@-postgis-3
	@$(top)/test/queries/race --queries $(or $(QUERIES),2000) --seed $(or $(SEED),$$$$)

.PHONY: fuzz-queries race-queries
