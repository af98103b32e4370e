# A long run of test/prepared_fuzz, for as many MINUTES as make fuzz.

fuzz-figures:
	@$(top)/test/prepared_fuzz/run -max_total_time=$$((60 * $(MINUTES)))

.PHONY: fuzz-figures
