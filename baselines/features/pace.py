"""Decides between NumPy and the kernels, which give the same features.

Loading the kernels takes about as long as NumPy takes for a hundred thousand tokens, and compiling them ten times
that. So a check of one score does without them.
"""

_WORTH_LOADING = 150_000
_described = 0


def count(tokens: int) -> None:
    global _described
    _described += tokens


def is_compiled() -> bool:
    return _described > _WORTH_LOADING
