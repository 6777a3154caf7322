"""How often what stands here recurs in the piece, and what the places like it have that this one lacks."""

import numpy as np

from .view import Array, Columns, Groups, PieceView, combined, log_count, neighbour

_CONTEXTS = (2, 6, 14)


def repetition_features(view: PieceView) -> Columns:
    rhythm = view.numbered_by(lambda token: (token.kind, token.value, token.beam))
    melody = combined(rhythm, view.interval[view.moment] * view.is_note)
    columns = view.spread(_bar_recurrence(view, rhythm), _twin_moments(view))
    for name, sequence in (("exact", view.text), ("melody", melody), ("rhythm", rhythm)):
        for key, values in _context_counts(sequence[view.tokens_along_staves]).items():
            columns[f"{name} {key}"] = np.empty(len(values))
            columns[f"{name} {key}"][view.tokens_along_staves] = values
    return columns


def _context_counts(sequence: Array) -> Columns:
    """For the run before each token, and the run after: how often it recurs, and how often with this token."""
    hashes = {1: combined(sequence)}
    for length in range(2, max(_CONTEXTS) + 2):
        hashes[length] = combined(hashes[length - 1], np.roll(sequence, 1 - length))
    counts = {length: Groups(hashes[length]).others for length in (1, *_CONTEXTS, *(each + 1 for each in _CONTEXTS))}
    columns = {"share": np.log((counts[1] + 0.5) / len(sequence)) / 4 + 1}
    for length in _CONTEXTS:
        sides = {
            "before": (np.roll(counts[length], length), np.roll(counts[length + 1], length)),
            "after": (np.roll(counts[length], -1), counts[length + 1]),
        }
        for side, (context, agreeing) in sides.items():
            columns[f"{length} {side} agree"] = log_count(agreeing)
            columns[f"{length} {side} differ"] = log_count(context - agreeing)
    around = Groups(np.roll(hashes[2], 2), np.roll(hashes[2], -1)).others
    columns["both sides differ"] = log_count(around - np.roll(Groups(hashes[5]).others, 2))
    return columns


def _bar_recurrence(view: PieceView, rhythm: Array) -> Columns:
    starts = np.flatnonzero(np.diff(view.bar, prepend=-1))
    place = np.arange(len(view.bar)) - starts[view.bar]
    inside = ~view.is_kind("barline", "return")
    first_moments = np.flatnonzero(np.diff(view.moment_bar, prepend=-1))

    def by_tokens(sequence: Array) -> Array:
        return np.add.reduceat(combined(sequence, place, place) * inside, starts)

    def by_moments(*keys: Array) -> Array:
        return np.add.reduceat(combined(view.tick, view.ticks, view.sounds, *keys, view.tick), first_moments)

    signatures = {
        "bar": by_tokens(view.text),
        "bar's symbols": by_tokens(rhythm),
        "bar's notes": by_moments(view.top),
        "bar's contour": by_moments(view.interval * (view.tick > 0)),
        "bar's rhythm": by_moments(),
    }
    columns = {}
    for name, signature in signatures.items():
        recurrences = Groups(signature).others
        columns[f"{name} in piece"] = log_count(recurrences)
        columns[f"{name} in round"] = Groups(signature, view.bar_round).others / np.maximum(
            Groups(view.bar_round).others, 1
        )
        near = [signature == neighbour(signature, view.bars_along_staves, steps) for steps in (-2, -1, 1, 2)]
        columns[f"{name} next door"] = np.sum(near, 0) / 2
        columns[f"{name} unique on staff"] = 2 * view.along_staff(recurrences == 0, 5) - 1
    columns["unique in piece"] = 2 * view.over_rounds(Groups(signatures["bar's rhythm"]).others == 0, 100)
    # Where the other staves repeat an earlier round, this one should too.
    for name in ("bar's notes", "bar's rhythm"):
        columns |= _parallel_rounds(view, signatures["bar's notes"], signatures[name], name)
    return columns


def _parallel_rounds(view: PieceView, notes: Array, compared: Array, name: str) -> Columns:
    count = len(notes)
    agree, differ = np.zeros(count), np.zeros(count)
    has_notes = view.per_bar(view.is_note) > 1
    beside = [np.roll(np.arange(count), steps) for steps in (-2, -1, 1, 2)]
    for other in beside + [neighbour(np.arange(count), view.bars_along_staves, steps) for steps in (-1, 1)]:
        context = (np.where(has_notes[other], notes[other], np.arange(count, dtype=np.uint64)), view.bar_staff)
        alike, same = Groups(*context).others, Groups(*context, compared).others
        agree += same / np.maximum(alike, 1)
        differ += (alike - same) / np.maximum(alike, 1)
    return {f"{name} as in parallel rounds": agree / 3, f"{name} unlike parallel rounds": differ / 3}


def _twin_moments(view: PieceView) -> Columns:
    order = view.moments_along_staves
    value = combined(view.ticks, view.sounds)
    step = combined(value, view.interval)

    def around(values: Array, *offsets: int) -> list[Array]:
        return [neighbour(values, order, offset) for offset in offsets]

    twins = {
        "melodic twins": Groups(*around(step, -1, 0, 1, 2)),
        "rhythmic twins": Groups(*around(value, -1, 0, 1), view.tick, np.sign(view.interval)),
        "nearby twins": Groups(value, view.tick, view.moment_staff, view.moment_round // 8),
    }
    columns = {}
    for name, groups in twins.items():
        columns[name] = log_count(groups.others)
        columns |= {f"{kind} in {name}": groups.mean(marks) for kind, marks in view.marks.items()}
    tops = around(view.top, -2, -1, 1, 2)
    for name, context, own in (("pitch", tops, view.top), ("value", [*tops[1:3], view.top, tops[0]], value)):
        agreeing = Groups(*context, own).others
        columns[f"{name} as in twins"] = log_count(agreeing)
        columns[f"{name} unlike twins"] = log_count(Groups(*context).others - agreeing)
    return columns
