"""What a run was made with."""

import platform
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from ..support import settings
from ..support.version import VERSION

_LIBRARIES = ("numpy", "scipy", "pyarrow", "numba", "torch", "onnxruntime", "lxml", "music21", "scikit-learn")


def describe_environment() -> dict[str, str | dict[str, str]]:
    return {
        "omrbench": VERSION,
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
        "hardware": hardware(),
        "libraries": library_versions(),
    }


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
