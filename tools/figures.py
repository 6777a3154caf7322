"""Measures the dataset's figures, and draws the realism plot. Then run tools/refresh_docs.py."""

from pathlib import Path

from matplotlib.figure import Figure

from omrbench.builders import figures
from omrbench.builders.card import FIGURES
from omrbench.support.files import write_json

COLOURS = ("#000000", "#8c8c8c", "#0072b2", "#56b4e9", "#e69f00", "#d55e00")
CLASSES = ("note", "rest", "barline", "accidental", "dot", "slur", "tie", "staccato")


def draw(realism, path):
    figure = Figure(figsize=(11, 3.8), layout="constrained")
    runs, classes = figure.subplots(1, 2, width_ratios=(2, 3))
    for index, ((name, each), colour) in enumerate(zip(realism.items(), COLOURS, strict=True)):
        points = [(length, share) for length, share in enumerate(each["runs"][:20], 1) if share]
        runs.semilogy(*zip(*points, strict=True), ".-", color=colour, label=name)
        places = [at + 0.14 * (index - 2.5) for at in range(len(CLASSES))]
        classes.bar(places, [each["classes"][kind] for kind in CLASSES], 0.14, color=colour)
    runs.set(xlabel="Errors in a row", ylabel="Share of runs", xticks=(1, 5, 10, 15, 20))
    runs.legend(fontsize="small")
    classes.set(ylabel="Error rate", xticks=range(len(CLASSES)), xticklabels=CLASSES)
    figure.savefig(path, dpi=90)


measured = {
    "msqd_classes": figures.msqd_classes(),
    "collabscore_classes": figures.collabscore_classes(),
    "audiveris_classes": figures.audiveris_classes(),
    "salzinnes": figures.salzinnes_evidence(),
    "realism": figures.realism(),
    "closest_across_splits": figures.closest_across_splits(),
}
write_json(FIGURES, measured)
draw(measured["realism"], Path(__file__).parents[1] / "docs" / "images" / "realism.png")
