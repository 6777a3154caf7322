"""What `omrbench list` shows."""

from typing import Any

from ..builders.cache import cached_config
from ..builders.configs import CONFIGS, pins
from ..scans.readers import GROUP as READER_GROUP
from ..support.plugins import registered_in
from ..support.tables import plain_table
from .detectors import is_bundled, registered, registered_correctors
from .suite import SUITE


def listing() -> dict[str, list[dict[str, Any]]]:
    configs = [
        {"name": name, "description": config.description, "license": config.source.license}
        | {key: sum(split[key] for split in pins()[name]["splits"].values()) for key in ("rows", "tokens")}
        | {"cached": cached_config(config) is not None, "in_suite": name in SUITE}
        for name, config in CONFIGS.items()
    ]
    detectors, correctors, readers = (
        [{"name": name, "bundled": is_bundled(point), "entry_point": point.value} for name, point in points.items()]
        for points in (registered(), registered_correctors(), registered_in(READER_GROUP))
    )
    return {"configs": configs, "detectors": detectors, "correctors": correctors, "readers": readers}


def describe_listing(listed: dict[str, list[dict[str, Any]]]) -> str:
    configs = [
        [
            each["name"],
            each["rows"],
            f"{each['tokens']:,}",
            each["license"],
            "yes" if each["cached"] else "no",
            each["description"],
        ]
        for each in listed["configs"]
    ]
    detectors, correctors, readers = (
        [[each["name"], "bundled" if each["bundled"] else each["entry_point"]] for each in listed.get(kind, ())]
        for kind in ("detectors", "correctors", "readers")
    )
    return "\n\n".join(
        (
            plain_table(["Config", "Rows", "Tokens", "Licence", "Cached", "Holds"], configs),
            plain_table(["Detector", "From"], detectors),
            plain_table(["Corrector", "From"], correctors),
            plain_table(["Reader of pages", "From"], readers),
        )
    )
