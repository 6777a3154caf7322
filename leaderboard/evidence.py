"""What stands behind an entry's figures."""

from functools import cache
from pathlib import Path

from ..benchmark.detectors import is_bundled, registered_models
from ..benchmark.results import Result, read_result

BUNDLED = Path(__file__).parent / "results"
RERUN, SELF_REPORTED = "rerun", "self-reported"
RERUN_TOLERANCE = 1e-3
NOTE = (
    "Rerun: a bundled model, which the verify command runs again. Self-reported: it can only show that the "
    "figures follow from the author's predictions, and cannot see whether those used test labels, test music or rows "
    "of another config."
)


@cache
def _bundled_result(spec: str | None) -> Result | None:
    point = registered_models().get(spec or "")
    path = BUNDLED / f"{spec}.json"
    return read_result(path) if point and is_bundled(point) and path.is_file() else None


def is_rerun(result: Result) -> bool:
    """A file can name any detector, so its figures must also be those that the bundled one is known to give."""
    known = _bundled_result(result.detector.spec)
    shared = [(each, known.configs[name]) for name, each in result.configs.items() if known and name in known.configs]
    return len(shared) == len(result.configs) and all(
        abs((value or 0) - (theirs.metrics.get(key) or 0)) <= RERUN_TOLERANCE
        for ours, theirs in shared
        for key, value in ours.metrics.items()
    )
