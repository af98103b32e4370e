"""The benchmark's suites.  Each file lists its cases in CASES and is found by its name."""
