"""Whether a note suits its line, its stem and its key."""

import numpy as np

from ...notation.music.pitch import MIDDLE_LINE, key_alterations
from .view import Array, Columns, Groups, PieceView, log_count, moving_mean

_SEMITONES = np.array((0, 2, 4, 5, 7, 9, 11))
_ALTERATIONS = {"sharp": 1, "flat": -1, "double-sharp": 2, "double-flat": -2}


def pitch_classes(view: PieceView) -> tuple[Array, Array]:
    """Each note's semitone from C, and which accidentals change nothing."""
    steps = (view.position + view.bottom_line[view.bar]) % 7
    keys = np.array([[key_alterations(fifths).get(step, 0) for step in range(7)] for fifths in range(-7, 8)])
    by_key = keys[np.clip(view.key, -7, 7)[view.bar] + 7, steps]
    is_sign = view.is_kind("accidental")
    signs = view.per_token(lambda token: _ALTERATIONS.get(token.value or "", 0))
    # Along each line of each bar, the latest accidental holds.
    line = view.bar.astype(np.int64) * 32768 + view.position
    order = np.argsort(line, kind="stable")
    latest = np.maximum.accumulate(np.where(is_sign[order], np.arange(len(order)), -1))
    before = order[np.append(-1, latest[:-1])]
    holds = is_sign[before] & (line[before] == line[order]) & (before < order)
    alterations = np.empty_like(by_key)
    alterations[order] = np.where(holds, signs[before], by_key[order])
    return (_SEMITONES[steps] + alterations) % 12, is_sign & (signs == alterations)


def note_features(view: PieceView) -> Columns:
    classes, redundant = pitch_classes(view)
    is_note, rounds = view.is_note, view.bar_round[view.bar]
    histogram = np.zeros((view.bar_round[-1] + 1, 12))
    np.add.at(histogram, (rounds[is_note], classes[is_note]), 1)
    columns: Columns = {"redundant accidental": redundant}
    for radius in (1, 8):
        nearby = moving_mean(histogram, radius)
        share = (nearby / (nearby.sum(1, keepdims=True) + 1e-6))[rounds, classes]
        columns[f"pitch share {radius}"] = is_note * np.log(8 * share + 0.05) / 2

    stem = view.per_token(lambda token: {"up": 1, "down": -1}.get(token.stem or "", 0) * (0 < token.duration < 4))
    continues = view.per_token(lambda token: token.beam in ("continue", "stop"))[view.highest]
    group = np.cumsum(~continues)
    middle = (view.position[view.lowest] + view.position[view.highest]) / 2 - MIDDLE_LINE
    height = (np.bincount(group, middle * view.sounds) / np.maximum(np.bincount(group, view.sounds), 1))[group]
    against = np.clip(stem * height[view.moment], -4, 4) / 2
    notes = view.per_bar(is_note)
    wrong_way = view.per_bar(against > 0.4) / (notes + 0.5)
    mean_position = view.per_bar(view.position * is_note)
    usual = {
        radius: view.along_staff(mean_position, radius) / (view.along_staff(notes, radius) + 1e-3)
        for radius in (2, 100)
    }
    same_line = Groups(view.moment, view.position, view.is_kind("note", "accidental", "tie"))
    columns |= {
        "stem against the rule": against,
        "height": is_note * (view.position - usual[2][view.bar]) / 4,
        "without its note": view.is_kind("accidental", "tie") & (same_line.total(is_note.astype(float)) == 0),
        "doubled": Groups(view.moment, view.text, view.is_kind("stack") * np.arange(len(is_note))).others > 0,
    }
    bars = {
        "register": (usual[2] - usual[100]) / 3,
        "stems against the rule": wrong_way,
        "stems against the rule on staff": 3 * view.along_staff(wrong_way, 5),
        "redundant accidentals on staff": 3 * view.along_staff(view.per_bar(redundant), 5),
    }
    moments = {
        "interval": np.tanh(view.interval / 4),
        "next interval": np.tanh(view.next_interval / 4),
        "leap": log_count(np.abs(view.interval)),
        "next leap": log_count(np.abs(view.next_interval)),
        "repeated": view.sounds & (view.interval == 0),
        "repeats": view.sounds & (view.next_interval == 0),
        "chord": log_count(view.chord_size - 1),
        "span": log_count(np.abs(view.position[view.highest] - view.position[view.lowest])),
        "beam size": log_count(np.bincount(group)[group] - 1),
    }
    return columns | view.spread(bars, moments)
