"""The generated blocks of docs/evaluation/handwriting.md."""

from omrbench.baselines.recogniser import mayer
from omrbench.scans.recogniser import model as recogniser
from omrbench.support.tables import decimal, markdown_table

from ._board import CORRECTORS, correction_rows, page_rows
from ._records import ROOT, recorded, table_of_columns

# In the order of mayer.PUBLISHED.
MAYER_TITLES = (
    "Mayer's symbol error rate",
    "All tokens",
    "Without what he did not train on",
    "Without slurs too",
    "Without ornaments too",
    "Without pitches too",
)


def handwriting_results():
    figures = recorded("handwriting")
    rows = [
        [title, f"{published:g}", decimal(figures["test"]["mayer"][name]), decimal(figures["graphs"][name])]
        for title, (name, published) in zip(MAYER_TITLES, mayer.PUBLISHED.items(), strict=True)
    ]
    return markdown_table(["Errors", "Mayer (published)", "`handwriting`", "The graphs' tokens"], rows)


def handwriting_pages():
    def column(figures):
        counts, ladder, writers = figures["counts"], figures["ladder"], figures["writers"].values()
        return {
            "Notes and rests misread": f"{ladder['notes and rests alone']:.1%}",
            "All symbols misread": f"{ladder['all symbols']:.1%}",
            "Systems": counts["systems"],
            "Systems found": counts.get("found", 0),
            "Systems with the right number of measures": counts.get("right_measures", 0),
            "Mayer's symbol error rate, best writer": decimal(min(writers)),
            "Mayer's symbol error rate, worst writer": decimal(max(writers)),
        }

    splits = recorded("handwriting")
    return table_of_columns("Whole pages", {"Validation": column(splits["validation"]), "Test": column(splits["test"])})


def handwriting_board():
    detectors = page_rows(["muscima-scans"], ["collator-2", "collator", "twins", "proofreader-2"])
    return f"{detectors}\n\n{correction_rows(['muscima-scans'], CORRECTORS)}"


def handwriting_telling():
    printed, written = (recorded("handwriting")["telling"][kind] for kind in ("print", "handwriting"))
    return (
        f"Of {printed['pages']} printed pages and photographs, covers included, {printed['taken']} are taken for "
        f"handwriting. Their median is {printed['median']:.2f} degrees.\nOf {written['pages']} pages by the validation "
        f"and test writers, {written['taken']} are taken for handwriting. Their median is {written['median']:.2f} "
        f"degrees, and the steadiest has {written['least']:.2f}."
    )


def handwriting_ingredients():
    figures = recorded("handwriting")["ingredients"]
    rows = [
        [name, figures["steps"], decimal(rates["scanned"]), decimal(rates["engraved"])]
        for name, rates in figures["runs"].items()
    ]
    shipped = recogniser.read_record(ROOT / "extras" / "handwriting" / "omrbench_handwriting" / "weights")
    steps, rates = sum(epoch["steps"] for epoch in shipped.history), shipped.validation
    rows.append(["All: the shipped weights", f"{steps:,}", decimal(rates["scanned"]), decimal(rates["engraved"])])
    titles = ["Core symbols misread on real validation staves", "Core symbols misread on engraved staves"]
    return (
        f"{markdown_table(['Trained on', 'Steps', *titles], rows)}\n\n"
        f"The shipped weights took {shipped.training_seconds / 60:.0f} minutes to train."
    )
