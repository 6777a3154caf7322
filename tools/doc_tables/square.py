"""The generated blocks of docs/evaluation/square.md."""

from statistics import fmean

from omrbench.support.tables import decimal, markdown_table, with_interval

from ._board import rows_of_board
from ._records import recorded

EXPERIMENT_TITLES = {
    "real": "Real validation pages: mAP times F1",
    "synthetic": "Drawn validation pages: mAP times F1",
    "weighted_map": "Test pages: weighted mAP",
    "position_f1": "Test pages: position F1",
    "cambrai": "Cambrai: notes misread",
    "nevers": "Nevers: notes misread",
}


def square_results():
    splits = [recorded("square")["test"][split] for split in ("validation", "test")]
    rows = [
        ["Weighted mAP", "0.950", "0.964", *(decimal(split["weighted_map"]) for split in splits)],
        ["Position F1", "0.993", "0.996", *(decimal(split["position_f1"]) for split in splits)],
        ["mAP, each glyph counted once", "", "", *(decimal(split["map_by_count"]) for split in splits)],
        ["Clicks that are left", "", "", *(f"{split['clicks_left']:.1%}" for split in splits)],
        ["Tokens misread", "", "", *(f"{split['tokens_misread']:.1%}" for split in splits)],
    ]
    published = ["Savage, real pages (published)", "Savage, with GAN pages (published)"]
    return markdown_table(["Whole pages", *published, "`square`, validation", "`square`, test"], rows)


def square_classes():
    test = recorded("square")["test"]["test"]
    rows = [[f"`{kind}`", f"{test['glyphs'][kind]:,}", decimal(ap)] for kind, ap in test["ap"].items()]
    return markdown_table(["Class", "Glyphs in test", "AP"], rows)


def square_photographs():
    rows = []
    for name, figures in recorded("square")["photographs"].items():
        rates = (figures["misread"], figures["held_out"], max(figures["pages"]))
        rows.append([name.capitalize(), f"{figures['notes']:,}", *(f"{rate:.1%}" for rate in rates)])
    titles = ["Notes", "Misread", "Misread on the four held-out pages", "Misread on the worst page"]
    return markdown_table(["Five photographs of", *titles], rows)


def chant():
    return rows_of_board("detection", ["salzinnes"], None, ("ap", "ap_by_clicks"))


def square_board():
    return rows_of_board("detection", ["salzinnes-scans"], None, ("ap", "precision_at_90", "ap_by_clicks"), intervals=2)


def square_unseen():
    rows = [
        [split.capitalize(), figures["errors"], figures["agreed"], decimal(figures["ap_without"])]
        for split, figures in recorded("square")["unseen"].items()
    ]
    return markdown_table(["Pages", "Errors", "Errors where the reading agrees", "AP on the other tokens"], rows)


def square_glyphs():
    rows = []
    for kind, figures in recorded("square")["glyphs"].items():
        distances = [decimal(figures[key], 2) for key in ("made_to_real", "least_made_to_real", "real_to_real")]
        rows.append([f"`{kind}`", f"{figures['real']:,}", f"{figures['known']:.1%}", *distances])
    titles = ["Median distance of a made glyph", "Least distance of a made glyph", "Median distance of a real glyph"]
    return markdown_table(["Class", "Real glyphs", "Made glyphs that the classifier recognises", *titles], rows)


def square_experiment():
    experiment = recorded("square")["experiment"]
    rows = []
    for key, title in EXPERIMENT_TITLES.items():
        recipes = [[run[key] for run in runs] for runs in experiment["runs"].values()]
        rows.append([title, *(with_interval(fmean(seeds), (min(seeds), max(seeds))) for seeds in recipes)])
    titles = ["Real pages alone", "With pasted glyphs", "With GAN glyphs"]
    return markdown_table([f"After {experiment['steps']} steps", *titles], rows)


def square_checks():
    figures = recorded("square")
    labels, four, five = figures["labels"], figures["telling"]["four"], figures["telling"]["five"]
    return (
        f"People classified {labels['glyphs']:,} glyphs on the train pages. Our labels agree with them on the box of "
        f"{labels['box']:.1%} and on the class of {labels['class']:.1%}.\nLeaving out clefs, they agree on the "
        f"position of {labels['position']:.1%}.\n\nFour-line staves are found on {four['taken']} of {four['pages']} "
        f"pages of chant, and on {five['taken']} of {five['pages']} other pages, printed and handwritten."
    )
