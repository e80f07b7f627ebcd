"""Readers and loaders specialised per shape.

Each handles only what it fully understands, and hands the rest to the general path before any of
the user's code has run. So results are the same, and that code runs once per value. Kinds are
matched exactly here, so that an added kind takes the general path.
"""
