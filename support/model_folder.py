"""A trained model's folder: a JSON record, and safetensors weights that the record names by their checksum."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import BaseModel, ValidationError

from .errors import InputError
from .files import read_versioned_json, write_bytes, write_json
from .graphs import Graph, Runnable

if TYPE_CHECKING:
    from torch import Tensor, nn

Record = TypeVar("Record", bound=BaseModel)
Network = TypeVar("Network", bound="nn.Module")
Weights = dict[str, "Tensor"]


class TrainedRecord(BaseModel):
    """`data_digests` names the sources whose train splits it learned from. `history` has an entry per epoch."""

    format_version: int
    preset: dict[str, Any]
    seed: int
    data_digests: dict[str, str]
    training_seconds: float
    hardware: str
    validation: dict[str, float]
    history: list[dict[str, Any]]
    weights_sha256: str = ""


@dataclass(frozen=True)
class ModelFolder:
    """One kind of folder. `record` is its record's file name, and `remedy` what to tell a user who gives a bad one."""

    record: str
    format_version: int
    remedy: str

    def read_record(self, folder: Path, model: type[Record]) -> Record:
        path = folder / self.record
        try:
            return model.model_validate(read_versioned_json(path, self.format_version, self.remedy))
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(f"{path}: {'.'.join(map(str, first['loc']))}: {first['msg']}. {self.remedy}") from error

    def save(self, path: Path, record: TrainedRecord, weights: Weights) -> None:
        """The record goes last and names its weights, so a kill cannot leave a mixed folder that loads."""
        from safetensors.torch import save

        content = save({name: (each.half() if each.dim() > 1 else each).contiguous() for name, each in weights.items()})
        write_bytes(path, content)
        record.weights_sha256 = hashlib.sha256(content).hexdigest()
        write_json(path.parent / self.record, record.model_dump(mode="json"))

    def load_network(
        self, path: Path, sha256: str, build: Callable[[], Network], migrate: Callable[[Weights], Weights] = dict
    ) -> Network:
        from safetensors import SafetensorError
        from safetensors.torch import load

        content = self.checked_weights(path, sha256)
        try:
            network = build()
            network.load_state_dict(migrate(load(content)))
        except (SafetensorError, RuntimeError) as error:
            raise self._unloadable(path, error) from error
        return network.eval()

    def open_network(
        self, path: Path, sha256: str, load: Callable[[], "nn.Module"], part: str = "", variant: str = ""
    ) -> Runnable:
        """The graph beside the weights, which only bundled ones have, or else what `load` gives.

        `part` names a submodule, and `variant` another graph of the same network to use if it is there.
        """
        load = partial(_part_of, load, part) if part else load
        graph = next(filter(Path.exists, (graph_path(path, part, variant), graph_path(path, part))), None)
        return Graph(graph, path.name, self.checked_weights(path, sha256), sha256, load) if graph else load()

    def checked_weights(self, path: Path, sha256: str) -> bytes:
        try:
            content = path.read_bytes()
        except OSError as error:
            raise self._unloadable(path, error) from error
        if hashlib.sha256(content).hexdigest() != sha256:
            raise InputError(f"{path}: is damaged, or belongs to another {self.record}. {self.remedy}")
        return content

    def _unloadable(self, path: Path, error: Exception) -> InputError:
        return InputError(f"{path}: cannot be loaded ({' '.join(str(error).split())[:200]}). {self.remedy}")


def graph_path(weights: Path, *names: str) -> Path:
    return weights.with_name("-".join(filter(None, (weights.stem, *names))) + ".onnx")


def _part_of(load: Callable[[], "nn.Module"], part: str) -> "nn.Module":
    return load().get_submodule(part)
