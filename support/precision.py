"""Runs networks in bfloat16 where that is faster."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

import torch


def fast_precision(device: torch.device) -> AbstractContextManager[Any]:
    """Where the processor lacks these instructions, bfloat16 is slower than float32.

    Other devices get no autocast at all, since older PyTorch refuses it on `mps` even when it is switched off.
    """
    is_fast = device.type == "cpu" and getattr(torch.cpu, "_is_avx512_bf16_supported", bool)()
    return torch.autocast("cpu", torch.bfloat16) if is_fast else nullcontext()
