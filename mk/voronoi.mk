# The longer tests of rtree_ext_voronoi, and its paper's experiment.

fuzz-voronoi:
	@$(top)/voronoi/test/fuzz/run -max_total_time=$$((60 * $(MINUTES)))

test-voronoi-rivers:
	@$(top)/scripts/need-packages $(BENCH_PACKAGES)
	@PYTHONPATH=$(top)/bench $(BENCH_SERVER) python3 $(top)/voronoi/test/rivers/compare.py

bench-papers: bench-papers-voronoi
bench-papers-voronoi:
	@$(top)/scripts/need-packages build python3
	@PYTHONPATH=$(top)/bench $(BENCH_SERVER) python3 $(top)/bench/papers/voronoi.py

.PHONY: fuzz-voronoi test-voronoi-rivers bench-papers bench-papers-voronoi
