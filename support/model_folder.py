"""A trained model's folder: a JSON record, and safetensors weights that the record names by their checksum."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError
from safetensors import SafetensorError
from safetensors.torch import load
from torch import nn

from .errors import InputError
from .files import read_versioned_json

Record = TypeVar("Record", bound=BaseModel)
Network = TypeVar("Network", bound=nn.Module)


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

    def load_network(self, path: Path, sha256: str, build: Callable[[], Network]) -> Network:
        try:
            content = path.read_bytes()
            if hashlib.sha256(content).hexdigest() != sha256:
                raise InputError(f"{path}: is damaged, or belongs to another {self.record}. {self.remedy}")
            network = build()
            network.load_state_dict(load(content))
        except (OSError, SafetensorError, RuntimeError) as error:
            cause = " ".join(str(error).split())[:200]
            raise InputError(f"{path}: cannot be loaded ({cause}). {self.remedy}") from error
        return network.eval()
