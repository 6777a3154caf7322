"""Mayer's (2020) encoding of a staff and his error rates, so that our figures can stand beside his."""

import re
from collections.abc import Iterable, Sequence
from statistics import fmean

from ...benchmark.correction.metrics import edit_distance
from ...notation.tokens.grammar import Token, parse_token
from ...scans.drawing.handwriting.moments import Moment, moments_of
from ...scans.printed import KEY

UNKNOWN = "?"
# Of his fourth and best experiment.
PUBLISHED = {"SER": 0.251, "raw": 0.33, "trained": 0.31, "slurless": 0.23, "ornamentless": 0.21, "pitchless": 0.16}
_VALUES = {
    "long": "l",
    "breve": "b",
    "whole": "w",
    "half": "h",
    "quarter": "q",
    "eighth": "e",
    "16th": "s",
    "32nd": "t",
}
_ACCIDENTALS = {"sharp": "#", "flat": "b", "natural": "N", "double-sharp": "x", "double-flat": "bb"}
_SIGNS = {"clef.treble": "clef.G-2", "clef.bass": "clef.F2", "clef.alto": "clef.C0", "clef.tenor": "clef.C2"}
_SIGNS |= {"clef.soprano": "clef.C-4"}
_SIGNS |= {"barline.repeat-end": ":|", "barline.repeat-start": "|:", "repeat.start": "|:", "barline.repeat-both": ":|:"}
_BEFORE = {"fermata.upright": "fermata", "ornament.trill-mark": "trill", "tuplet.3": "tuplet.3"}
_AFTER = {"articulation.staccato": ".", "articulation.tenuto": "_", "articulation.accent": ">"}
_UNTRAINED = {UNKNOWN, *_BEFORE.values(), "_", ">"}
_RUNGS = {"raw": set[str](), "trained": _UNTRAINED, "slurless": _UNTRAINED | {"(", ")"}}
_RUNGS["ornamentless"] = _RUNGS["pitchless"] = _RUNGS["slurless"] | {"."}


def encoded(printed: Sequence[str]) -> list[str]:
    """From a staff's printed tokens. It has no chords or grace notes, and stands `?` for them."""
    tokens: list[str] = []
    for each in moments_of(printed):
        own = _moment(each) if isinstance(each, Moment) else _sign(each)
        tokens += [] if own == tokens[-1:] == [UNKNOWN] else own
    return tokens


def _sign(text: str) -> list[str]:
    if text.startswith(KEY):
        return [_accidental(parse_token("accid." + text.removeprefix(KEY)))]
    if text.startswith("timeSig."):
        return [f"time.{each}" for each in text.removeprefix("timeSig.").split("/")]
    return [_SIGNS.get(text, "|" if text.startswith("barline.") else UNKNOWN)]


def _accidental(token: Token) -> str:
    return f"{_ACCIDENTALS.get(token.value or '', UNKNOWN)}{(token.position or 0) - 4}"


def _moment(moment: Moment) -> list[str]:
    note, marks = moment.notes[0], {each.text.partition(".pos")[0] for each in moment.marks}
    if len(moment.notes) > 1 or note.grace or note.value not in _VALUES:
        return [UNKNOWN]
    # He spells the beamed half notes of a tremolo as 16ths.
    value = "s" if note.value == "half" and note.beam not in (None, "noBeam") else _VALUES[note.value]
    beamed = "=" * (note.beam in ("continue", "stop")) + value + "=" * (note.beam in ("start", "continue"))
    return [
        *")" * bool(moment.ends),
        *(his for ours, his in _BEFORE.items() if ours in marks),
        *map(_accidental, moment.accidentals),
        f"{value}r" if note.kind == "rest" else f"{beamed}{(note.position or 0) - 4}",
        *(his for ours, his in _AFTER.items() if ours in marks),
        *["*" * len(moment.dots)] * bool(moment.dots),
        *"(" * bool(moment.starts),
    ]


def _trimmed(tokens: Sequence[str]) -> list[str]:
    """He does not count the barlines at a staff's ends."""
    return " ".join(tokens).removeprefix("| ").removesuffix(" |").split()


def error_rates(pairs: Iterable[tuple[Sequence[str], Sequence[str]]]) -> dict[str, float]:
    """Means over pairs of a staff's reading and transcription. The rungs count per token that none leaves out."""
    rates: dict[str, list[float]] = {name: [] for name in PUBLISHED}
    for pair in pairs:
        reading, true = map(_trimmed, pair)
        rates["SER"].append(edit_distance(reading, true) / len(true))
        important = sum(each not in _RUNGS["pitchless"] for each in true)
        for name, dropped in _RUNGS.items():
            sides = ([each for each in side if each not in dropped] for side in (reading, true))
            own, other = ([_generic(each) if name == "pitchless" else each for each in side] for side in sides)
            rates[name].append(edit_distance(own, other) / important)
    return {name: round(fmean(each), 4) for name, each in rates.items()}


def _generic(token: str) -> str:
    return token if token.startswith("time.") else re.sub(r"-?\d+$", "", token)
