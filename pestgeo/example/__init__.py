"""Simulated landscapes: the built-in example, and those of the tests and benchmarks."""
