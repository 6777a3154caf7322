"""Detectors' precision against recall, as a figure for a paper."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..benchmark.bootstrap import counted_pieces
from ..benchmark.editions import MARK
from ..benchmark.results import DETECTION, Result
from ..support.errors import InputError
from ..support.files import atomic_file
from ..support.tables import decimal, printable
from .board import find_runs, read_board
from .colours import colour_of, dashes_of

SUFFIXES = (".svg", ".pdf", ".png")
# Text stays text, and nothing depends on when the figure was made.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "omrbench", "pdf.fonttype": 42, "text.parse_math": False}
_NO_DATE = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}, ".png": {}}


def write_curves(names: Sequence[str], config: str, out: Path, board: Path | None) -> list[str]:
    """`names` are entries or run folders, and none means every entry that has the config. Returns those drawn."""
    if out.suffix.lower() not in SUFFIXES:
        raise InputError(f"{out}: curves are written as {', '.join(SUFFIXES)}. Give --out one of those endings.")
    results = _chosen(names, config, board)
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(7.2, 3.8), layout="constrained")
        axes = figure.subplots()
        lines, labels = [], []
        for index, result in enumerate(results):
            scored = result.configs[config]
            recall, precision = (np.array(scored.curve.get(key, []), float) for key in ("recall", "precision"))
            lines += axes.plot(recall, precision, color=colour_of(index), dashes=dashes_of(index) or (None, None))
            labels.append(_label(result, config))
        pieces = counted_pieces(scored.pieces, scored.works)
        axes.set(xlabel="Recall", ylabel="Precision", xlim=(0, 1), ylim=(0, 1.02))
        axes.set_title(f"{printable(config)}, {results[0].split} split: {pieces}", fontsize="medium")
        axes.grid(color="#e2e2e2")
        has_seen = any(result.seen_editions(config) for result in results)
        title = f"{MARK} trained on the test edition" if has_seen else None
        options = {"fontsize": "small", "title_fontsize": "small", "frameon": False, "handlelength": 3}
        figure.legend(lines, labels, loc="outside right upper", title=title, **options)
        with atomic_file(out) as scratch:
            figure.savefig(scratch, format=out.suffix[1:].lower(), metadata=_NO_DATE[out.suffix.lower()], dpi=200)
    return [result.detector.name for result in results]


def _chosen(names: Sequence[str], config: str, board: Path | None) -> list[Result]:
    if not names:
        results = [result for result in read_board(board).values() if config in result.configs]
        if not results:
            raise InputError(f"The board has no detector on {config!r}. `omrbench leaderboard show` has its configs.")
        return sorted(results, key=lambda result: -(result.configs[config].metrics.get("ap") or 0))
    results = [result for _, result in find_runs(names, board)]
    for name, result in zip(names, results, strict=True):
        if result.track != DETECTION:
            raise InputError(f"{name}: is a run of {result.track}, which has no curve. Name detectors.")
        if config not in result.configs:
            raise InputError(f"{name}: was not run on {config}. Choose a --config from: {', '.join(result.configs)}.")
    if len({(result.split, result.configs[config].data_digest) for result in results}) > 1:
        raise InputError(f"These runs are on different splits or data of {config}. Evaluate them on the same.")
    return results


def _label(result: Result, config: str) -> str:
    scored = result.configs[config]
    mark = f" {MARK}" if result.seen_editions(config) else ""
    pages = ", with pages" if scored.used_pages else ""
    return f"{printable(result.detector.name)}{mark} (AP {decimal(scored.metrics.get('ap'))}{pages})"
