"""Tests and the benchmark turn the fast path off, to compare it with the general one."""

#: Read when a plan or a request plan is built.
enabled = True
