# The benchmarks and the demo, each on a throwaway server.  bench/README.md has
# the options.  For example:
#   make bench BENCH="core planner" SETS="rivers-* uniform-boxes" BENCH_FLAGS=--thorough
#   make bench-queries QUERIES="1a_* 6_*" REGION=asia

BENCH_PACKAGES = build python3 gmt gmt-gshhg-full
WHOLE_PACKAGES = $(BENCH_PACKAGES) gmt-dcw postgresql-@PG@-postgis-3

# Room to cache every contender, and no background work while one is timed.
BENCH_SERVER = $(top)/scripts/with-cluster -c shared_buffers=2GB -c jit=off \
	-c autovacuum=off -c max_wal_size=8GB -c checkpoint_timeout=1h

BENCH_RUN = $(BENCH_SERVER) python3 $(top)/bench/run.py --scale $(or $(BENCH_SCALE),1)

bench-quick: BENCH_SCALE = 0.1
bench-quick: BENCH_RESULTS = $(top)/build/bench-quick.jsonl
bench bench-quick:
	@$(top)/scripts/need-packages $(BENCH_PACKAGES) postgresql-@PG@-postgis-3
	@set -f; $(BENCH_RUN) --output $(or $(BENCH_RESULTS),$(top)/build/bench.jsonl) \
		--suites $(BENCH) --data $(SETS) --tables $(TABLES) $(BENCH_FLAGS)

# On the newest server, unless PG_CONFIG names one.
ENGINES = duckdb sedonadb
bench-queries: BENCH_INSTALLS = $(ENGINES)
bench-queries: BENCH_REGION = $(REGION)
bench-spatial: BENCH_INSTALLS = spatialbench $(filter sedonadb,$(ENGINES))
bench-queries bench-everyday bench-spatial:
	@set -ef; \
	$(if $(filter file,$(origin PG_CONFIG)),export PG_CONFIG="$$($(top)/bench/newest-server)";) \
	$(top)/scripts/need-packages $(WHOLE_PACKAGES) python3-venv; \
	python=$$($(top)/bench/install-engines $(BENCH_INSTALLS)); \
	$(BENCH_RUN) --output $(or $(BENCH_RESULTS),$(top)/build/$@.jsonl) \
		--suites $(@:bench-%=%) --data $(QUERIES) $${python:+--engines-python "$$python"} \
		$(if $(BENCH_REGION),--region $(BENCH_REGION)) $(if $(KEEP),--keep '$(KEEP)') $(BENCH_FLAGS)

# Writes saved runs into bench/results.md, and its summaries into the manual.
bench-docs:
	@python3 $(top)/bench/publish.py $(or $(BENCH_RESULTS),$(wildcard \
		$(addprefix $(top)/build/,bench.jsonl bench-build.jsonl bench-queries.jsonl \
			bench-everyday.jsonl bench-spatial.jsonl)))

demo:
	@$(top)/scripts/need-packages $(WHOLE_PACKAGES)
	@echo "Building rtree_ext and starting a throwaway server"
	@$(top)/scripts/build -j$$(getconf _NPROCESSORS_ONLN)
	@$(BENCH_SERVER) python3 $(top)/bench/demo.py $(top)/build/demo.svg

.PHONY: bench bench-quick bench-queries bench-everyday bench-spatial bench-docs demo
