"""Chooses the device to train on, and makes sure of it before any long work."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import torch
from torch import distributed

from ...benchmark.environment import hardware
from ...support.errors import InputError
from ...support.progress import say


def rank() -> int:
    return int(os.environ.get("RANK", "0"))


def is_first_process() -> bool:
    return rank() == 0


def is_under_torchrun() -> bool:
    return int(os.environ.get("WORLD_SIZE", "1")) > 1


def hardware_with(device: torch.device) -> str:
    return f"{hardware()}; {device.type}, {torch.get_num_threads()} thread(s)"


def proven_device(name: str, take_step: Callable[[torch.device], None]) -> torch.device:
    """A device may exist and still lack one operation's backward pass, so it has to get through a whole step."""
    try:
        device = torch.device(f"cuda:{os.environ['LOCAL_RANK']}" if is_under_torchrun() and name == "cuda" else name)
        torch.zeros(1, device=device).item()
        take_step(device)
    except (RuntimeError, AssertionError, ImportError, TypeError) as error:
        cause = (str(error).splitlines() or [type(error).__name__])[0][:160]
        raise InputError(
            f"--device {name}: PyTorch {torch.__version__} cannot train on it ({cause}). "
            "Upgrade PyTorch, or use --device cpu."
        ) from error
    return device


@contextmanager
def process_group(device: torch.device) -> Iterator[None]:
    """Joins the other processes when started by torchrun."""
    if not is_under_torchrun():
        yield
        return
    distributed.init_process_group("nccl" if device.type == "cuda" else "gloo")
    if is_first_process():
        say(f"Training with DistributedDataParallel in {distributed.get_world_size()} processes")
    try:
        yield
    finally:
        distributed.destroy_process_group()
