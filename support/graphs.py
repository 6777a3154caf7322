"""Runs a bundled network in ONNX Runtime, since PyTorch takes longer to import than a check takes.

A graph lies beside its weights, and reads them from their file. `tools/export_graphs.py` writes it.
"""

import os
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from numpy.typing import NDArray

from .errors import OmrbenchError

if TYPE_CHECKING:
    from torch import nn

Inputs = NDArray[Any] | Mapping[str, NDArray[Any]]
ONLY_INPUT = "input"
_OPENING = threading.Lock()


def onnx_runtime() -> Any:
    """Its official builds report their use to Microsoft, unless they are told not to before they are imported."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    return onnxruntime


@dataclass(eq=False)
class Graph:
    """Stands for the PyTorch network that `load` gives.

    Whoever calls it, or asks for an attribute of that network, gets the network. From then on `run` uses that too,
    since it may have been changed.
    """

    path: Path
    weights_name: str
    weights: bytes = field(repr=False)
    weights_sha256: str
    load: Callable[[], "nn.Module"]
    network: "nn.Module | None" = None
    _session: Any = field(default=None, init=False, repr=False)

    def session(self) -> Any:
        with _OPENING:
            if self._session is None:
                self._session = self._opened()
        return self._session

    def _opened(self) -> Any:
        runtime, remedy = onnx_runtime(), "Install omrbench again, or delete that file to run the model in PyTorch."
        options = runtime.SessionOptions()
        # Callers run several batches at once, which keeps cores busier than sharing out one.
        options.intra_op_num_threads, options.log_severity_level = 1, 4
        options.enable_mem_pattern = False
        options.add_external_initializers_from_files_in_memory([self.weights_name], [self.weights], [len(self.weights)])
        try:
            session = runtime.InferenceSession(self.path.read_bytes(), options, ["CPUExecutionProvider"])
        except Exception as error:  # its own errors have no other base
            raise OmrbenchError(f"{self.path}: cannot be loaded ({str(error)[:200]}). {remedy}") from error
        if session.get_modelmeta().custom_metadata_map.get("weights_sha256") != self.weights_sha256:
            raise OmrbenchError(f"{self.path}: was made from other weights than {self.weights_name}. {remedy}")
        return session

    def in_pytorch(self) -> "nn.Module":
        if self.network is None:
            self.network = self.load()
        return self.network

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.in_pytorch(), name)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.in_pytorch()(*arguments, **options)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_session": None}


Runnable: TypeAlias = "nn.Module | Graph"


def is_graph(network: Runnable) -> bool:
    return isinstance(network, Graph) and network.network is None


def run(network: Runnable, inputs: Inputs) -> list[NDArray[Any]]:
    """Each output. Numbers go in as float32, int64 or bool."""
    named = inputs if isinstance(inputs, Mapping) else {ONLY_INPUT: inputs}
    if isinstance(network, Graph) and is_graph(network):
        session = network.session()
        return list(session.run(None, {each.name: named[each.name] for each in session.get_inputs()}))
    import torch

    device = next(network.parameters()).device
    tensors = {name: torch.from_numpy(each).to(device) for name, each in named.items()}
    with torch.no_grad():
        outputs = network(tensors if named is inputs else tensors[ONLY_INPUT])
    return [each.float().cpu().numpy() for each in (outputs if isinstance(outputs, tuple) else [outputs])]


def count_parameters(*networks: Runnable) -> int:
    return sum(
        int(each.session().get_modelmeta().custom_metadata_map["parameters"])
        if isinstance(each, Graph)
        else sum(parameter.numel() for parameter in each.parameters())
        for each in networks
    )
