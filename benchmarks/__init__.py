"""Whole-request benchmarks. Run `python -m benchmarks`; docs/performance.md has the method."""
