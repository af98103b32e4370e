# A long run of test/figure_fuzz, for as many MINUTES as make fuzz.

fuzz-figures:
	@$(top)/test/figure_fuzz/run -max_total_time=$$((60 * $(MINUTES)))

.PHONY: fuzz-figures
