# The papers' experiments, each beside its paper's claim.  For example:
#   make bench-papers LAYOUT=chip.csv PAPERS="guttman thesis" PAPERS_SCALE=0.1

bench-papers: bench-papers-rtree
bench-papers-rtree:
	@$(top)/scripts/need-packages $(BENCH_PACKAGES)
	@PYTHONPATH=$(top)/bench $(BENCH_SERVER) python3 $(top)/bench/papers/rtrees.py $(PAPERS) \
		--scale $(or $(PAPERS_SCALE),1) $(if $(LAYOUT),--layout '$(LAYOUT)')

# The picture in docs/inspection.md.
tree-picture:
	@$(top)/scripts/with-cluster psql -XAtq -v ON_ERROR_STOP=1 -f $(top)/docs/tree.sql \
		-o $(top)/docs/tree.svg

.PHONY: bench-papers bench-papers-rtree tree-picture
