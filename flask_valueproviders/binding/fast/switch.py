"""Tests and the benchmark turn the fast path off, to compare it with the general one."""

#: Read when a plan or a request plan is built.
enabled = True
#: Whether JSON is decoded with msgspec where that is installed. Read when a request plan is built.
use_msgspec = True
