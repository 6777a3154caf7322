"""The measured facts that the dataset card and the docs quote. `tools/figures.py` stores them in FIGURES."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ..notation.grammar import parse_token
from .cache import get_config
from .catalogue import SPLITS
from .configs import CONFIGS
from .error_statistics import describe_errors
from .fingerprints import overlaps_across_splits
from .real_pairs import real_rows
from .sources import msqd


def _classes(pieces: Iterable[Sequence[str]]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for token, count in Counter(token for piece in pieces for token in piece).items():
        counts[parse_token(token).symbol_class] += count
    return counts


def msqd_classes() -> dict[str, dict[str, int]]:
    """Each class at each stage, in the movements that have all four; and in the works that OSSQ transcribed too."""
    stages = {stage: msqd.stage_tokens(stage) for stage in msqd.STAGES}
    counts = {stage: _classes(tokens[name] for name in stages["C0"]) for stage, tokens in stages.items()}
    final = {(piece.work, piece.movement): piece.reference for piece in msqd.read("C0").pieces}
    rows = (row for split in SPLITS for row in get_config("ossq").read(split, ["work", "movement", "reference"]))
    twins = {key: row["reference"] for row in rows if (key := (row["work"], row["movement"])) in final}
    counts |= {
        "C3, shared works": _classes(final[key] for key in twins),
        "OSSQ, shared works": _classes(twins.values()),
    }
    names = [name for name, _ in (counts["C0"] + counts["C3"]).most_common() if name != "stack"]
    return {name: {column: each[name] for column, each in counts.items()} for name in names}


def realism() -> dict[str, dict[str, Any]]:
    real = {f"real, {split}": describe_errors(real_rows(split)) for split in ("train", "validation")}
    columns = ["tokens", "labels", "scored", "operations"]
    return real | {
        str(config.generator): describe_errors(get_config(name).read("validation", columns))
        for name, config in CONFIGS.items()
        if config.source.name == "ossq"
    }


def all_music(names: Iterable[str]) -> Iterator[tuple[str, str, list[str]]]:
    """Each distinct (name, split, correct tokens) of these configs."""
    seen = set()
    for name in names:
        for split in SPLITS:
            for row in get_config(name).read(split, ["id", "source", "reference"]):
                if (key := (row["source"], row["id"], split, hash(tuple(row["reference"])))) not in seen:
                    seen.add(key)
                    yield f"{row['source']} {row['id']}", split, row["reference"]


def closest_across_splits() -> dict[str, Any]:
    closest = overlaps_across_splits(all_music(CONFIGS), 0.0)[0]
    return {"first": closest.first, "second": closest.second, "share": closest.share}
