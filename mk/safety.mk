# Long runs of tests that make test only samples.

# Crashes a server that many times under load, with a standby, and then lets the
# load run undisturbed.  SEED repeats a run's timing choices.
CRASHES = 200
MINUTES = 1
soak:
	@$(top)/scripts/need-packages build test
	@RTREE_CRASHES=$(CRASHES) RTREE_SEED=$(or $(SEED),$$$$) \
		RTREE_STRESS_SECONDS=$$((60 * $(MINUTES))) \
		$(top)/scripts/run-tests tap hooks_crashes hooks_stress
	@grep -h '^# .*\(crashes survived\|transactions\)' $(top)/build/results/tap/hooks_crashes.out \
		$(top)/build/results/tap/hooks_stress.out

fuzz:
	@$(top)/test/fuzz/run -max_total_time=$$((60 * $(MINUTES)))

.PHONY: soak fuzz
