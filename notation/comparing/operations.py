"""The steps of an alignment. They stand apart so that naming them does not import numba."""

OPERATIONS = ("match", "replace", "extra", "missing")
MATCH, REPLACE, EXTRA, MISSING = range(4)
