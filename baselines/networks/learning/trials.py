"""The trials of the thesis's Table 6.1, with the small networks and an equal training time each."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ....benchmark.harness import evaluate
from ....benchmark.published import NOTE, PUBLISHED
from ....benchmark.reports import with_interval
from ....benchmark.results import RESULT, read_result
from ....builders.configs import pins
from ....support.errors import InputError
from ....support.progress import say
from ....support.tables import decimal, markdown_table
from ..checkpoint import RECORD, read_record
from ..presets import PRESETS, Phase, Preset, architectures
from .training import train
from .training_data import Corpus, standard_corpus

_PEAK = 6e-3
_BASE = replace(
    PRESETS["lstut"],
    phases=(Phase("pre-training", 4, 1.0, _PEAK), Phase("fine-tuning", 4, 0.0, _PEAK / 2)),
    generators=("clumped",),
    real={"thesis": 1.0},
)
_COLUMNS = ("ap", "normalized_recall", "precision_at_90")


def _one_phase(name: str, synthetic_share: float) -> Preset:
    return replace(_BASE, phases=(Phase(name, 8, synthetic_share, _PEAK),))


def _window(length: int) -> Preset:
    tokens_per_batch = _BASE.batch_size * _BASE.network.window
    return replace(_BASE, network=replace(_BASE.network, window=length), batch_size=tokens_per_batch // length)


# Named as in PUBLISHED.
TRIALS = {name: replace(_BASE, network=network) for name, network in architectures(_BASE.network).items()} | {
    "half-rate": replace(_BASE, rates=(0.5,)),
    "confusion": replace(_BASE, generators=("confusion",)),
    "uniform": replace(_BASE, generators=("uniform",)),
    "combined": _one_phase("combined", 0.5),
    "real-only": _one_phase("fine-tuning", 0.0),
    "synthetic-only": _one_phase("pre-training", 1.0),
    "window-128": _window(128),
    "window-2048": _window(2048),
}


def run_trials(names: Sequence[str], out: Path, minutes: float, seed: int, device: str) -> list[dict[str, Any]]:
    if unknown := [name for name in names if name not in TRIALS]:
        raise InputError(f"There is no trial {unknown[0]!r}. Choose from: {', '.join(TRIALS)}.")
    corpus: Corpus | None = None
    rows = []
    for name in names or TRIALS:
        folder = out / f"{name}-{minutes:g}min-seed{seed}"
        if not (folder / RECORD).exists():
            say(f"Trial {name}")
            corpus = corpus or standard_corpus(_BASE)
            train(replace(TRIALS[name], name=name), folder, corpus=corpus, seed=seed, device=device, minutes=minutes)
        if not (folder / RESULT).exists():
            evaluate(folder, ["thesis", "thesis-pass1"], out=folder, name=name)
        configs = read_result(folder).configs
        rows.append(
            {
                "trial": name,
                "minutes": minutes,
                "steps": sum(entry["steps"] for entry in read_record(folder).history),
                "metrics": {config: each.metrics for config, each in configs.items()},
                "intervals": {config: each.intervals for config, each in configs.items()},
                "published": PUBLISHED[name].metrics,
            }
        )
    return rows


def describe_trials(rows: list[dict[str, Any]]) -> str:
    def figures(metrics: dict[str, Any]) -> list[float]:
        return [*(metrics["thesis"][key] for key in _COLUMNS), metrics["thesis-pass1"]["ap"]]

    header = [
        "Trial",
        "Steps",
        "AP [95% interval]",
        "Normalized recall",
        "Precision at 90",
        "AP, pass 1",
        "Published, in that order",
    ]
    table = markdown_table(
        header,
        (
            [
                row["trial"],
                row["steps"],
                with_interval(row["metrics"]["thesis"]["ap"], row["intervals"]["thesis"]["ap"]),
                *map(decimal, figures(row["metrics"])[1:]),
                ", ".join(decimal(value, 2) for value in figures(row["published"])),
            ]
            for row in rows
        ),
    )
    pieces = [pins()[name]["splits"]["test"]["rows"] for name in ("thesis", "thesis-pass1")]
    basis = (
        f"Ours rest on {pieces[0]} test pieces, and {pieces[1]} for pass 1. A trial that learns from real errors has "
        "seen other movements of Mendelssohn's edition."
    )
    return f"{table}\n\n{basis} {NOTE}"
