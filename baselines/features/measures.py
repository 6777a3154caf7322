"""Whether a measure adds up, and how untidy the music around it is."""

import numpy as np

from .view import Columns, Groups, PieceView, log_count


def measure_features(view: PieceView) -> Columns:
    expected = np.where(view.expected > 0, view.expected, np.maximum(view.length, 1))
    excess = (view.length - expected) / expected
    ticks = np.rint(view.length * 48)
    notes, rests = view.per_bar(view.is_note), view.per_bar(view.is_kind("rest"))
    unpaired = view.unpaired()
    last_note = np.zeros(len(notes))
    np.maximum.at(last_note, view.moment_bar[view.sounds], (view.onset + view.duration)[view.sounds])
    trailing = ~view.sounds & (view.onset > last_note[view.moment_bar] - 1e-3)
    in_round = Groups(view.bar_round)
    staves = in_round.others + 1
    signs = {
        "misfit": np.abs(excess) > 1e-3,
        "blank": notes == 0,
        "whole rest": view.per_bar(view.per_token(lambda token: token.text == "rest.whole")) > 0,
        "padded": np.minimum(np.bincount(view.moment_bar, trailing), 4) * (notes > 0) / 2,
        "unpaired": np.minimum(view.per_bar(unpaired), 3) / 2,
        "voices": np.bincount(view.moment_bar, view.voices > 1) > 0,
        "restated": view.per_bar(view.is_kind("clef", "time")) > 0,
    }
    densities = {
        kind: view.per_bar(view.is_kind(kind)) / (notes + 1) for kind in ("articulation", "dynamic", "accidental")
    }
    densities["rest"] = rests / (notes + rests + 1)
    bars = {
        "overfull": excess > 1e-3,
        "excess": 2 * np.tanh(2 * excess),
        "implied tuplets": view.implied_tuplets,
        "same length in round": Groups(view.bar_round, ticks).others / staves,
        "same length nearby": log_count(Groups(view.bar_round // 8, ticks).others * 4 / staves),
        "same meter in round": Groups(view.bar_round, view.expected * 48).others / staves,
        "same key in round": Groups(view.bar_round, view.key).others / staves,
        "usual clef": Groups(view.bar_staff, view.bottom_line).others / (Groups(view.bar_staff).others + 1),
        "clef": (view.bottom_line - 24) / 6,
        "unusual staves": np.clip(staves - np.median(staves), -1, 1),
        "alone": staves == 1,
        "notes": log_count(notes),
        "meter": expected / 4,
        "compound": np.isin(view.beat, (0.75, 1.5, 3)),
        "from the start": np.exp(-view.bar_round / 2),
        "from the end": np.exp((view.bar_round - view.bar_round[-1]) / 2),
    }
    for name, values in (signs | densities).items():
        values = values.astype(np.float64)
        bars |= {
            name: values,
            f"{name} in round": in_round.mean(values),
            f"{name} on staff": 2 * view.along_staff(values, 6),
            f"{name} nearby": 2 * view.over_rounds(values, 16),
            f"{name} in piece": 3 * view.over_rounds(values, 200),
        }
    beat, full = view.beat[view.moment_bar], expected[view.moment_bar]
    moments = {
        "onset": view.onset / full,
        "left": (full - view.onset - view.duration) / full,
        "past the barline": view.onset + view.duration > full + 1e-3,
        "on a beat": view.tick % np.maximum(np.rint(beat * 48), 1) == 0,
        "on a half beat": view.tick % np.maximum(np.rint(beat * 24), 1) == 0,
        "on its own grid": view.tick % np.maximum(view.ticks, 1) == 0,
        "crosses a beat": (view.onset + 1e-3) // beat != (view.onset + view.duration - 1e-3) // beat,
        "duration": np.log2(np.maximum(view.duration, 1 / 32) / beat) / 2,
        "in a tuplet": view.scale != 1,
        "trailing rest": trailing,
    }
    return view.spread(bars, moments) | {"this is unpaired": unpaired}
