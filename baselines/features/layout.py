"""Whether a staff seems to belong to the piece. An engine that loses track of the parts leaves staves of rests."""

import numpy as np

from .view import Array, Columns, PieceView, log_count

_WHOLE_PIECE = 10**6  # bars


def layout_features(view: PieceView) -> Columns:
    sounds = (view.per_bar(view.is_note) > 0).astype(np.float64)
    staves, sounding = np.bincount(view.bar_round), np.bincount(view.bar_round, sounds)
    usual = max(float(np.percentile(sounding, 85)), 1.0)
    in_round = sounding[view.bar_round]
    # When a singer comes in, one more staff sounds. When music strays to a spare staff, another falls silent.
    gain = _mean_on_staff(view, in_round, sounds) - _mean_on_staff(view, in_round, 1 - sounds)
    bars = {
        "sounds nearby": view.along_staff(sounds, 3),
        "sounds on staff": view.along_staff(sounds, 16),
        "sounds in piece": 2 * view.along_staff(sounds, _WHOLE_PIECE) - 1,
        "spare staves": log_count(staves[view.bar_round] - usual) * 2,
        "sounding beside the usual": np.tanh((in_round - usual) / 2),
        "staves gained when it sounds": np.tanh(gain / 2),
        "length of its silence or sound": log_count(_run_lengths(view, sounds)) * (1 - 2 * sounds),
    }
    return view.spread(bars, {})


def _mean_on_staff(view: PieceView, values: Array, chosen: Array) -> Array:
    """Over the chosen bars of each bar's staff, and over all its bars if none is chosen."""
    weights = chosen + 1e-6
    totals, counts = (np.bincount(view.bar_staff, each)[view.bar_staff] for each in (values * weights, weights))
    return np.asarray(totals / counts)


def _run_lengths(view: PieceView, sounds: Array) -> Array:
    """For each bar, how many in a row on its staff are like it."""
    order = view.bars_along_staves
    runs = np.cumsum(np.diff(2 * view.bar_staff[order] + sounds[order], prepend=-1) != 0)
    lengths = np.empty(len(order))
    lengths[order] = np.bincount(runs)[runs]
    return lengths
