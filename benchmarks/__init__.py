"""Benchmarks. Run one with `python -m benchmarks.NAME`, and nothing beside it."""
