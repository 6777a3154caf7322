"""The measured facts that the dataset card and the docs quote. `tools/figures.py` stores them in FIGURES."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from ..notation.tokens.grammar import LINE_BREAK, parse_token
from .cache import get_config
from .catalogue import SPLITS
from .configs import CONFIGS
from .error_statistics import describe_errors
from .fingerprints import overlaps_across_splits
from .real_pairs import real_rows
from .sources import msqd

_SIDES = ("tokens", "reference")
# Op. 23 is test in `lieder` and validation in `audiveris`. Nothing learns from either.
_HELD_OUT_TWICE = "schumann-op23-"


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


def collabscore_classes() -> dict[str, list[int]]:
    """Each class in the engine's output and in its correction."""
    rows = [row for split in SPLITS for row in get_config("collabscore").read(split, ["tokens", "reference"])]
    omr, corrected = (_classes(row[side] for row in rows) for side in ("tokens", "reference"))
    return {name: [omr[name], corrected[name]] for name, _ in (omr + corrected).most_common() if name != "stack"}


def audiveris_classes() -> dict[str, dict[str, list[int]]]:
    """By edition, each class in the engine's output and in the encodings."""
    rows = [row for split in SPLITS for row in get_config("audiveris").read(split, ["source", "tokens", "reference"])]
    counted = {}
    for edition in CONFIGS["audiveris"].editions:
        omr, encoded = (_classes(row[side] for row in rows if row["source"] == edition) for side in _SIDES)
        counted[edition] = {name: [omr[name], encoded[name]] for name in sorted(omr | encoded) if name != "stack"}
    return counted


def salzinnes_evidence() -> dict[str, float]:
    """What speaks for one set of files being uncorrected output, and the other its correction."""
    rows = [row for split in SPLITS for row in get_config("salzinnes").read(split, ["tokens", "reference"])]
    figures = {}
    for side in ("tokens", "reference"):
        lines = [line.split() for row in rows for line in " ".join(row[side]).split(LINE_BREAK) if line.strip()]
        with_clef = sum(parse_token(line[0]).kind == "chant-clef" for line in lines)
        announced = [
            (parse_token(line[-1]).position, parse_token(after[1]).position)
            for line, after in pairwise(lines)
            if line[-1].startswith("custos")
            and len(after) > 1
            and after[0].startswith("chantClef")
            and after[0] == line[0]
        ]
        figures[f"{side}_lines_with_clef"] = with_clef / len(lines)
        figures[f"{side}_custodes_right"] = sum(custos == note for custos, note in announced) / len(announced)
    return figures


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
                if row["id"].startswith(_HELD_OUT_TWICE):
                    continue
                if (key := (row["source"], row["id"], split, hash(tuple(row["reference"])))) not in seen:
                    seen.add(key)
                    yield f"{row['source']} {row['id']}", split, row["reference"]


def closest_across_splits() -> dict[str, Any]:
    closest = overlaps_across_splits(all_music(CONFIGS), 0.0)[0]
    return {"first": closest.first, "second": closest.second, "share": closest.share}
