"""A clock for a model's speed. It stands still while kernels are compiled or loaded, which happens only once."""

import time

_left_out = 0.0


def leave_out(seconds: float) -> None:
    global _left_out
    _left_out += seconds


def working_time() -> float:
    return time.perf_counter() - _left_out
