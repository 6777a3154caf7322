"""What a model that joins other models learned from."""

import hashlib
from pathlib import Path
from typing import Protocol

from ..support.progress import say
from .networks.neural import NetworkDetector


class Joining(Protocol):
    """The record of any model that joins others."""

    rests_on: dict[str, str]
    data_digests: dict[str, str]
    weights_sha256: str


def provenance(
    folder: Path, record: Joining, rests_on: dict[str, str], proofreader: NetworkDetector, preset: str
) -> tuple[list[str], str]:
    """What it learned from, and the checksum of all its weights. Warns if those that it `rests_on` have changed."""
    if changed := [name for name, sha256 in rests_on.items() if record.rests_on.get(name) != sha256]:
        say(
            f"{folder}: learned from another {' and '.join(changed)} than this omrbench has, so its scores may be off. "
            f"Run `omrbench train {preset}` again."
        )
    learned_from = [*proofreader.training_data, *(f"{name} train" for name in record.data_digests)]
    whole = hashlib.sha256("".join([record.weights_sha256, *rests_on.values()]).encode()).hexdigest()
    return list(dict.fromkeys(learned_from)), whole
