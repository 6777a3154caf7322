"""train and trials."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from omrbench.cli.common import Device, Json, Seed, report
from omrbench.support.errors import InputError

_REPORTED = {"seed", "data_digests", "training_seconds", "validation"}


def train(
    preset: Annotated[
        str,
        typer.Argument(
            help="proofreader-2, chant, recogniser, collator, proofreader, proofreader-synthetic, lstm, lstut, ut "
            "or transformer; or one such as lstut-thesis."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The checkpoint folder. Give it again to resume.")],
    pairs: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Learn from your own omr/ and corrected/ files.")
    ] = None,
    start_from: Annotated[
        str | None, typer.Option(metavar="NAME|DIR", help="Start from bundled weights or a checkpoint.")
    ] = None,
    steps: Annotated[int | None, typer.Option(min=1, help="Train for about this many batches in all.")] = None,
    minutes: Annotated[float | None, typer.Option(min=0.001, help="Train for this long in all.")] = None,
    batch_size: Annotated[
        int | None, typer.Option(min=1, help="Windows or measures per batch, in each process.")
    ] = None,
    seed: Seed = 0,
    device: Device = "cpu",
    as_json: Json = False,
) -> None:
    """Train a baseline, or the recogniser of scanned pages. A baseline's output folder is a detector."""
    from omrbench.baselines.presets import find_preset, resized
    from omrbench.baselines.recogniser.preset import NAME, RecogniserPreset

    if preset == "collator":
        if pairs or start_from or minutes or batch_size or device != "cpu":
            raise InputError("The collator trains in minutes on a CPU, and takes only --out, --steps and --seed.")
        from omrbench.baselines.collator.training import STEPS, train_collator

        joined = train_collator(out, seed=seed, steps=steps or STEPS).model_dump(mode="json", include=_REPORTED)
        report({"folder": str(out), "preset": preset} | joined, as_json, _describe_training)
        return
    if preset == NAME:
        if pairs:
            raise InputError("--pairs holds scores, and the recogniser learns from pictures. Leave it out.")
        from omrbench.baselines.recogniser.training import train_recogniser
        from omrbench.scans.recogniser.model import BUNDLED

        weights = None if start_from is None else BUNDLED if start_from == NAME else Path(start_from)
        sized = RecogniserPreset().resized(steps, batch_size)
        trained = train_recogniser(sized, out, seed=seed, device=device, minutes=minutes, start_from=weights)
        report(
            {"folder": str(out), "preset": preset} | trained.model_dump(mode="json", include=_REPORTED),
            as_json,
            _describe_recogniser,
        )
        return

    chosen = resized(find_preset(preset), steps, batch_size)
    if pairs:  # a few pairs are soon learned by heart
        chosen = replace(chosen, keep_last=False)

    from omrbench.baselines import devices, shipped, training, training_data

    initial = None if start_from is None else shipped.checkpoint_folder(start_from)
    corpus = None if pairs is None else training_data.own_corpus(pairs)
    record = training.train(chosen, out, corpus=corpus, seed=seed, device=device, minutes=minutes, start_from=initial)
    if devices.is_first_process():
        summary = record.model_dump(mode="json", include=_REPORTED)
        report({"folder": str(out), "preset": preset} | summary, as_json, _describe_training)


def _describe_recogniser(trained: dict[str, Any]) -> str:
    return (
        f"Trained the recogniser in {trained['training_seconds'] / 60:.1f} minutes. Symbol error rate on the scanned "
        f"validation measures: {trained['validation']['scanned']:.3f}.\n"
        f"Read with it: omrbench scan FILE --recogniser {trained['folder']}"
    )


def _describe_training(trained: dict[str, Any]) -> str:
    from omrbench.support.tables import decimal

    validation = trained["validation"]
    return (
        f"Trained {trained['preset']} in {trained['training_seconds'] / 60:.1f} minutes. Validation AP "
        f"{decimal(validation['ap'])}, normalized recall {decimal(validation['normalized_recall'])}.\n"
        f"Score it with: omrbench evaluate {trained['folder']}"
    )


def trials(
    names: Annotated[list[str] | None, typer.Argument(metavar="[TRIAL]...", help="Default: all of them.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="A folder per trial. Give it again to resume.")] = Path(
        "trials"
    ),
    minutes: Annotated[float, typer.Option(min=0.001, help="The training budget of each trial.")] = 5.0,
    seed: Seed = 0,
    device: Device = "cpu",
    as_json: Json = False,
) -> None:
    """Rerun the thesis's trials at an equal budget, and print them beside its figures."""
    from omrbench.baselines.trials import describe_trials, run_trials

    report(run_trials(names or [], out, minutes, seed, device), as_json, describe_trials)
