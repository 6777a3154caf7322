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
            help="proofreader-3, proofreader-2, chant, recogniser-3, recogniser-2, recogniser, handwriting, square, "
            "square-glyphs, mender-2, collator-2, collator, chant-collator, proofreader, proofreader-synthetic, lstm, "
            "lstut, ut or transformer; or one such as lstut-thesis or square-pasted."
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
    from omrbench.baselines.networks.presets import find_preset, resized
    from omrbench.baselines.recogniser.preset import PRESETS as RECOGNISERS
    from omrbench.baselines.square.preset import GLYPHS
    from omrbench.baselines.square.preset import PRESETS as SQUARE

    if preset in (*SQUARE, GLYPHS):
        if pairs or start_from or minutes or device != "cpu" or (batch_size and preset == GLYPHS):
            sizes = "--steps" + ", --batch-size" * (preset != GLYPHS)
            raise InputError(f"{preset} trains on a CPU, from its own pages, and takes only --out, {sizes} and --seed.")
        from omrbench.baselines.square import gan
        from omrbench.baselines.square.training import train_square

        made = (
            gan.train_gan(out, steps=steps or gan.STEPS, seed=seed)
            if preset == GLYPHS
            else train_square(SQUARE[preset].resized(steps, batch_size), out, seed=seed)
        ).model_dump(mode="json", include=_REPORTED)
        report({"folder": str(out), "preset": preset} | made, as_json, _describe_square)
        return
    if preset in ("collator", "collator-2", "chant-collator", "mender-2"):
        if pairs or start_from or minutes or batch_size or device != "cpu":
            raise InputError(f"{preset} trains in minutes on a CPU, and takes only --out, --steps and --seed.")
        from omrbench.baselines.chant_collator import training as for_chant
        from omrbench.baselines.mender2 import training as mender
        from omrbench.support.plugins import kept

        if preset == "mender-2":
            fitted = mender.train_mender(out, seed=seed, steps=steps or mender.STEPS)
        else:
            recipe = for_chant if preset == "chant-collator" else kept(f"{preset}-training")
            fitted = recipe.train_collator(out, seed=seed, steps=steps or recipe.STEPS)
        summary = {"folder": str(out), "preset": preset} | fitted.model_dump(mode="json", include=_REPORTED)
        report(summary, as_json, _describe_mender if preset == "mender-2" else _describe_training)
        return
    if preset in RECOGNISERS:
        if pairs:
            raise InputError("--pairs holds scores, and the recogniser learns from pictures. Leave it out.")
        from omrbench.baselines.recogniser.training import train_recogniser
        from omrbench.scans.recogniser.folders import folder_of

        weights = None if start_from is None else folder_of(start_from)
        sized = RECOGNISERS[preset].resized(steps, batch_size)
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

    from omrbench.baselines import shipped
    from omrbench.baselines.networks.learning import training, training_data
    from omrbench.baselines.toolkit import devices

    initial = None if start_from is None else shipped.checkpoint_folder(start_from)
    corpus = None if pairs is None else training_data.own_corpus(pairs)
    record = training.train(chosen, out, corpus=corpus, seed=seed, device=device, minutes=minutes, start_from=initial)
    if devices.is_first_process():
        summary = record.model_dump(mode="json", include=_REPORTED)
        report({"folder": str(out), "preset": preset} | summary, as_json, _describe_training)


def _describe_recogniser(trained: dict[str, Any]) -> str:
    return (
        f"Trained the recogniser in {trained['training_seconds'] / 60:.1f} minutes. Symbols misread on the scanned "
        f"validation measures: {trained['validation']['scanned']:.3f}.\n"
        f"Read with it: omrbench scan FILE --reader {trained['folder']}"
    )


def _describe_mender(trained: dict[str, Any]) -> str:
    return (
        f"Trained mender-2 in {trained['training_seconds'] / 60:.1f} minutes. Validation AP of the changes that help: "
        f"{trained['validation']['change_ap']:.3f}.\nCorrect with it: omrbench fix FILE --corrector {trained['folder']}"
    )


def _describe_square(trained: dict[str, Any]) -> str:
    opening = f"Trained {trained['preset']} in {trained['training_seconds'] / 60:.1f} minutes."
    if not trained["validation"]:
        return f"{opening} Its weights are in {trained['folder']}."
    return (
        f"{opening} Weighted mAP times position F1 on the real validation pages: {trained['validation']['real']:.3f}.\n"
        f"Read with it: omrbench scan FILE --reader {trained['folder']}"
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
    from omrbench.baselines.networks.learning.trials import describe_trials, run_trials

    report(run_trials(names or [], out, minutes, seed, device), as_json, describe_trials)
