"""What `omrbench list` shows."""

from typing import Any

from ..builders.cache import cached_config
from ..builders.configs import CONFIGS, pins
from ..scans.readers import GROUP as READER_GROUP
from ..support.plugins import registered_in
from ..support.tables import plain_table
from .detectors import CORRECTOR_GROUP, ENGINE_GROUP, GROUP, is_bundled
from .suite import SUITE

# The title and the entry point group of each kind of thing that can be registered.
_KINDS = {
    "detectors": ("Detector", GROUP),
    "correctors": ("Corrector", CORRECTOR_GROUP),
    "engines": ("Engine, or transcription", ENGINE_GROUP),
    "readers": ("Reader of pages", READER_GROUP),
}


def listing() -> dict[str, list[dict[str, Any]]]:
    configs = [
        {"name": name, "description": config.description, "license": config.source.license}
        | {key: sum(split[key] for split in pins()[name]["splits"].values()) for key in ("rows", "tokens")}
        | {"cached": cached_config(config) is not None, "in_suite": name in SUITE}
        for name, config in CONFIGS.items()
    ]
    return {"configs": configs} | {
        kind: [
            {"name": name, "bundled": is_bundled(point), "entry_point": point.value}
            for name, point in registered_in(group).items()
        ]
        for kind, (_, group) in _KINDS.items()
    }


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
    tables = [plain_table(["Config", "Rows", "Tokens", "Licence", "Cached", "Holds"], configs)]
    for kind, (title, _) in _KINDS.items():
        rows = [[each["name"], "bundled" if each["bundled"] else each["entry_point"]] for each in listed.get(kind, ())]
        tables.append(plain_table([title, "From"], rows))
    return "\n\n".join(tables)
