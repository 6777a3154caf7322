"""What a run was made with."""

import platform
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from ..support import settings

_LIBRARIES = ("numpy", "scipy", "pyarrow", "numba", "torch", "onnxruntime", "lxml", "music21", "scikit-learn")


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if line.startswith("model name")).partition(":")[2].strip()
    return f"{processor}, {settings.core_count()} cores"


def library_versions() -> dict[str, str]:
    versions = {}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def speed_of(fit_seconds: float, predict_seconds: float, tokens: int) -> dict[str, float]:
    speed = {
        "fit_seconds": fit_seconds,
        "predict_seconds": predict_seconds,
        "tokens_per_second": tokens / max(predict_seconds, 1e-9),
    }
    return {key: round(value, 2) for key, value in speed.items()}
