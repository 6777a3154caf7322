"""The picture of a training run."""

from pathlib import Path
from typing import Any

from ...support.files import atomic_file

_PANELS = {
    "loss": "Training loss",
    "validation_loss": "Validation loss",
    "normalized_recall": "Validation normalized recall",
}


def draw_loss_plot(history: list[dict[str, Any]], title: str, path: Path, panels: dict[str, str] = _PANELS) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3.4), layout="constrained")
    figure.suptitle(title)
    phases = list(dict.fromkeys(entry["phase"] for entry in history))
    for axes, (key, label) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True):
        for member in sorted({entry["member"] for entry in history}):
            epochs = list(enumerate((entry for entry in history if entry["member"] == member), 1))
            for index, phase in enumerate(phases):
                points = [(epoch, entry[key]) for epoch, entry in epochs if entry["phase"] == phase]
                axes.plot(*zip(*points, strict=True), ".-", color=f"C{index}", label=None if member else phase)
        axes.set(title=label, xlabel="Epoch")
        axes.grid(alpha=0.3)
    figure.axes[0].legend()
    with atomic_file(path) as scratch:
        figure.savefig(scratch, format="png", dpi=100)
