"""Where a training run stands, saved after each epoch so that a killed run resumes."""

import json
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save

from ...support.errors import InputError
from ...support.files import write_bytes
from ...support.progress import say
from ..networks.checkpoint import Weights

FORMAT_VERSION = 1
STATE = "training-state.safetensors"


def refuse_finished(folder: Path, record: str) -> None:
    if (folder / record).exists() and not (folder / STATE).exists():
        raise InputError(f"{folder}: already holds a trained model. Choose another --out, or delete it.")


@dataclass
class TrainingState:
    """`history` has an entry per finished epoch, and `tensors` the groups `model`, `optimizer` and `best-N`."""

    settings: str
    history: list[dict[str, Any]] = field(default_factory=list)
    tensors: dict[str, Weights] = field(default_factory=dict)

    def save(self, folder: Path) -> None:
        flat = {f"{group}/{name}": tensor for group, named in self.tensors.items() for name, tensor in named.items()}
        metadata = {
            "format_version": str(FORMAT_VERSION),
            "settings": self.settings,
            "history": json.dumps(self.history),
        }
        write_bytes(folder / STATE, save(flat, metadata))

    @classmethod
    def resume(cls, folder: Path, settings: str) -> "TrainingState":
        path, state = folder / STATE, cls(settings)
        if not path.exists():
            return state
        remedy = "Choose another --out, or delete it to start again."
        try:
            with safe_open(path, "pt") as file:
                metadata = file.metadata() or {}
                if (metadata.get("format_version"), metadata.get("settings")) != (str(FORMAT_VERSION), settings):
                    raise InputError(f"{path}: belongs to a run with another preset, seed, budget or data. {remedy}")
                state.history = json.loads(metadata["history"])
                for key in file.keys():  # noqa: SIM118 (not a dict)
                    group, _, name = key.partition("/")
                    state.tensors.setdefault(group, {})[name] = file.get_tensor(key)
        except (SafetensorError, OSError) as error:
            raise InputError(f"{path}: is damaged ({error}). {remedy}") from error
        return state

    @property
    def seconds(self) -> float:
        return float(round(sum(entry["seconds"] for entry in self.history), 1))

    def restore(self, network: torch.nn.Module, optimizer: torch.optim.Optimizer) -> None:
        if self.history:
            say(f"Resuming after epoch {len(self.history)}")
            network.load_state_dict(self.tensors["model"])
            self.restore_optimizer(optimizer)

    def finish_epoch(
        self,
        folder: Path,
        network: torch.nn.Module,
        optimizer: torch.optim.Optimizer,
        entry: dict[str, Any],
        started: float,
    ) -> None:
        self.keep("model", network.state_dict())
        self.keep_optimizer(optimizer)
        self.history.append({"member": 0, "phase": "training"} | entry | {"seconds": time.monotonic() - started})
        self.save(folder)

    def keep(self, group: str, named: Weights) -> None:
        self.tensors[group] = {name: tensor.detach().cpu().contiguous().clone() for name, tensor in named.items()}

    def keep_optimizer(self, optimizer: torch.optim.Optimizer) -> None:
        moments = optimizer.state_dict()["state"]
        self.keep("optimizer", {f"{at}/{name}": value for at in moments for name, value in moments[at].items()})

    def restore_optimizer(self, optimizer: torch.optim.Optimizer) -> None:
        moments: dict[int, Weights] = {}
        parameters = [parameter for group in optimizer.param_groups for parameter in group["params"]]
        for key, tensor in self.tensors["optimizer"].items():
            at, _, name = key.partition("/")
            # A fused optimizer takes it for granted that a moment is laid out in memory as its parameter is.
            like = torch.empty_like(parameters[int(at)] if tensor.dim() else tensor)
            moments.setdefault(int(at), {})[name] = like.copy_(tensor)
        optimizer.load_state_dict(optimizer.state_dict() | {"state": moments})
