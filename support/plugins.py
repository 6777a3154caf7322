"""What installed packages have registered through entry points."""

from importlib.metadata import EntryPoint, entry_points
from typing import Any


def is_bundled(point: EntryPoint) -> bool:
    return point.module.startswith("omrbench.")


def registered_in(group: str) -> dict[str, EntryPoint]:
    """A bundled name always means the bundled one."""
    points = sorted(entry_points(group=group), key=lambda point: (is_bundled(point), point.name))
    return {point.name: point for point in points}


def kept(name: str) -> Any:
    """Something that an earlier release offered, and that a command still serves although nothing else needs it."""
    return registered_in("omrbench.kept")[name].load()
