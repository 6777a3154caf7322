"""What the other staves do at the same moment, and whether this one is out of step or misread by a clef."""

import numpy as np

from .notes import pitch_classes
from .view import Array, Columns, Groups, PieceView, moving_mean

_SLOTS = 12
# How well two notes go together, by their distance in scale steps and in semitones.
_BY_STEPS = np.array((1.0, -1.0, 0.6, 0.2, 0.2, 0.6, -1.0))
_CLASHES = np.array((0, 1, 0.3, 0, 0, 0, 0.2, 0, 0, 0, 0.3, 1))


def _circulant(row: Array) -> Array:
    return np.array([np.roll(row, shift) for shift in range(len(row))], np.float32)


def staff_features(view: PieceView) -> Columns:
    staves = np.maximum(Groups(view.bar_round).others, 1)[view.moment_bar]
    together = Groups(view.moment_round, view.tick, view.sounds)
    alike = Groups(view.moment_round, view.tick, view.ticks, view.sounds)
    moments = {
        "start together": together.others / staves,
        "end together": Groups(view.moment_round, view.tick + view.ticks).others / staves,
        "same value": alike.others / staves,
        "same motion": Groups(view.moment_round, view.tick, view.ticks, view.interval, view.sounds).others / staves,
    }
    for name, marks in view.marks.items():
        moments[f"{name} on other staves"] = together.total(marks) / staves
        moments[f"{name} where alike"] = alike.mean(marks)
    shape = view.numbered_by(lambda token: (token.kind, token.value, token.beam))
    place = (view.moment_round[view.moment], view.tick[view.moment], shape)
    same_symbol = Groups(*place).others - Groups(*place, view.moment).others
    bars = {"rhythm shared": np.bincount(view.moment_bar, moments["same value"]) / np.bincount(view.moment_bar)}
    bars["rhythm shared on staff"] = view.along_staff(bars["rhythm shared"], 4)
    harmony_bars, harmony_moments = _harmony(view)
    columns = view.spread(bars | harmony_bars, moments | harmony_moments)
    return columns | {"same symbol on other staves": same_symbol / staves[view.moment]}


def _harmony(view: PieceView) -> tuple[Columns, Columns]:
    """Works on a grid of (bar, slot), which holds the moment that sounds in each twelfth of each bar."""
    count = len(view.length)
    full = np.maximum(np.where(view.expected > 0, view.expected, view.length), 0.25)
    start = np.minimum(view.onset / full[view.moment_bar], 1.5)
    slots = 2 * np.arange(count)[:, None] + (np.arange(_SLOTS) + 0.05) / _SLOTS
    grid = np.maximum(np.searchsorted(np.maximum.accumulate(2 * view.moment_bar + start), slots, side="right") - 1, 0)
    own_slot = np.minimum(np.ceil(start * _SLOTS - 0.05), _SLOTS - 1).astype(int)

    def sounding(classes: Array, size: int) -> tuple[Array, Array]:
        """Which classes each moment holds, and how many notes of each the other staves hold on the grid."""
        held = np.zeros((len(view.onset), size), np.float32)
        held[view.moment[view.is_note], classes[view.is_note]] = 1
        rounds = np.add.reduceat(held[grid], np.flatnonzero(np.diff(view.bar_round, prepend=-1)))
        return held, rounds[view.bar_round] - held[grid]

    held, others = sounding((view.position + view.bottom_line[view.bar]) % 7, 7)
    support = others @ _circulant(_BY_STEPS) / np.maximum(others.sum(2, keepdims=True), 1)
    own = held[grid] / np.maximum(held[grid].sum(2, keepdims=True), 1)
    fit = np.einsum("bsk,bsk->b", own, support) / _SLOTS
    bars = {"harmony": 2 * fit, "harmony nearby": 3 * view.over_rounds(fit, 3)}
    order = view.bars_along_staves
    alternatives = {
        "another clef": [np.roll(own, steps, 2) for steps in range(1, 7)],
        "another measure": [np.roll(own[order], steps, 0)[np.argsort(order)] for steps in (-2, -1, 1, 2)],
    }
    for name, moved in alternatives.items():
        gains = np.array([np.einsum("bsk,bsk->b", each, support) / _SLOTS - fit for each in moved])
        for radius in (0, 2, 8):
            best = np.empty(count)
            best[order] = moving_mean(gains[:, order], radius, axis=1).max(0)
            bars[f"better in {name} {radius}"] = 4 * best
    for radius in (2, 8):
        bars[f"harmony on staff {radius}"] = 3 * view.along_staff(fit, radius)

    here = (view.moment_bar, own_slot)
    notes = np.maximum(held.sum(1), 1)
    semitones, other_semitones = sounding(pitch_classes(view)[0], 12)
    heard = np.maximum(other_semitones[here].sum(1), 1)
    moments = {
        "consonance": 2 * (held * support[here]).sum(1) / notes,
        "best neighbour": 2
        * np.maximum(*((np.roll(held, step, 1) * support[here]).sum(1) for step in (-1, 1)))
        / notes,
        "clash": 3 * (semitones * (other_semitones[here] @ _circulant(_CLASHES))).sum(1) / heard,
        "doubling": 2 * (semitones * other_semitones[here]).sum(1) / heard,
        "doubled a semitone away": 2 * (held * others[here]).sum(1) / heard
        - 2 * (semitones * other_semitones[here]).sum(1) / heard,
        "others sounding": np.minimum(others[here].sum(1), 4) / 3,
    }
    return bars, moments
