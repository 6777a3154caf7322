"""What kind of file this is, and what its voices and repeated notes suggest."""

import numpy as np

from .view import Columns, Groups, PieceView, log_count, neighbour

_KINDS_OF_FILE = ("slur", "tie", "dynamic", "articulation", "tuplet", "time")


def context_features(view: PieceView) -> Columns:
    bars_count, rounds = len(view.length), int(view.bar_round[-1]) + 1
    notes = view.per_bar(view.is_note)
    sounding = view.per_bar(view.is_kind("note", "rest"))
    staves = Groups(view.bar_round).others + 1
    stems = view.per_token(lambda token: {"up": 1, "down": -1}.get(token.stem or "", 0))
    opposed = np.abs(view.per_moment(stems)) < view.per_moment(np.abs(stems))
    has_voices = np.bincount(view.moment_bar, opposed | (view.voices > 1)) > 0
    misfit = (view.expected > 0) & (np.abs(view.length - view.expected) > 1e-3)
    longest = np.zeros(rounds)
    np.maximum.at(longest, view.bar_round, view.length)
    inner = (view.bar_round > 0) & (view.bar_round < rounds - 1)
    # In one voice the length is sure, whereas a gap in one of several makes it only seem wrong.
    signs = {
        "surely misfit": misfit & ~has_voices & (sounding > 0) & inner,
        "empty": sounding == 0,
        "shorter than the round": view.length < longest[view.bar_round] - 1e-3,
        "opposed stems": has_voices,
    }
    bars = {
        "staves": np.log2(staves) / 2,
        "from the bottom": np.exp((view.bar_staff + 1.0 - staves) / 2),
        "size of the file": np.full(bars_count, np.log(len(view.bar)) / 4 - 1.5),
        "has a meter": view.expected > 0,
        "chords on staff": view.along_staff(np.bincount(view.moment_bar, view.chord_size > 1) > 0, 30),
    }
    for name, values in signs.items():
        values = values.astype(np.float64)
        bars |= {
            name: values,
            f"{name} on staff": np.sqrt(4 * view.along_staff(values, 6).clip(0)),
            f"{name} in piece": np.sqrt(6 * view.over_rounds(values, 200).clip(0)),
        }
    for kind in _KINDS_OF_FILE:
        bars[f"{kind} in file"] = np.full(bars_count, np.sqrt(8 * view.is_kind(kind).sum() / (notes.sum() + 1)))

    # Whether each note is on a line that the moments before and after it also have, as a tied one is.
    order, moments = view.moments_along_staves, np.arange(len(view.onset))
    lines = np.zeros((len(moments), 64), bool)
    line = np.clip(view.position + 24, 0, 63)
    lines[view.moment[view.is_note], line[view.is_note]] = True
    before, after = (lines[neighbour(moments, order, steps)[view.moment], line] & view.is_note for steps in (-1, 1))
    at_moments = {"opposed here": opposed, "marks here": log_count(view.per_moment(view.is_kind("articulation")))}
    return view.spread(bars, at_moments) | {"line sounded before": before, "line sounds after": after}
