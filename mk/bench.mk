# The benchmark and the demo, each on a throwaway server.  For example:
#   make bench BENCH="core planner" SETS="rivers-* uniform-boxes" BENCH_FLAGS=--thorough

BENCH_PACKAGES = build python3 gmt gmt-gshhg-full

# Room to cache every contender, and no background work while one is timed.
BENCH_SERVER = $(top)/scripts/with-cluster -c shared_buffers=2GB -c jit=off \
	-c autovacuum=off -c max_wal_size=8GB -c checkpoint_timeout=1h

BENCH_RESULTS ?= $(top)/build/bench.jsonl

bench-quick: BENCH_SCALE = 0.1
bench-quick: BENCH_RESULTS = $(top)/build/bench-quick.jsonl
bench bench-quick:
	@$(top)/scripts/need-packages $(BENCH_PACKAGES) postgresql-@PG@-postgis-3
	@set -f; $(BENCH_SERVER) python3 $(top)/bench/run.py --scale $(or $(BENCH_SCALE),1) \
		--output $(BENCH_RESULTS) --suites $(BENCH) --data $(SETS) $(BENCH_FLAGS)

# Writes the last full run into the documentation.
bench-docs:
	@python3 $(top)/bench/publish.py $(BENCH_RESULTS)

demo:
	@$(top)/scripts/need-packages $(BENCH_PACKAGES)
	@echo "Building rtree_ext and starting a throwaway server"
	@$(BENCH_SERVER) python3 $(top)/bench/demo.py

.PHONY: bench bench-quick bench-docs demo
