"""Benchmarks. They are the only code under tests/ that reads a clock to judge anything."""
