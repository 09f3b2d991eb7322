"""What the benchmarks that run on the simulated home share."""
