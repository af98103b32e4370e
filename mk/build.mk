# How builds grow: time, peak memory and pages at 2 and 20 million rows, the gain
# from a worker, and each packer through temporary files.  HUGE=1 adds one run of
# 100 million rows, which needs about 30 GB of disk.

bench-build:
	@$(MAKE) --no-print-directory bench BENCH=build \
		SETS="$(or $(SETS),*-boxes *-points $(if $(HUGE),*-huge))" \
		BENCH_RESULTS=$(or $(BENCH_RESULTS),$(top)/build/bench-build.jsonl)

.PHONY: bench-build
