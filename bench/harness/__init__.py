"""What the benchmark's suites share: the server, the data, measuring and reporting."""
