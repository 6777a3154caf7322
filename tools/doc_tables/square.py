"""The generated blocks of square.md."""

from omrbench.support.tables import decimal, markdown_table

from ._board import rows_of_board
from ._records import recorded


def square_results():
    figures = [recorded("square")["test"][split] for split in ("validation", "test")]
    rows = [
        ["Weighted mAP", "0.950; 0.964", *(decimal(each["weighted_map"]) for each in figures)],
        ["Position F1", "0.993; 0.996", *(decimal(each["position_f1"]) for each in figures)],
        ["mAP, each glyph counted once", "", *(decimal(each["map_by_count"]) for each in figures)],
        ["Clicks that are left", "", *(f"{each['clicks_left']:.1%}" for each in figures)],
        ["Tokens misread", "", *(f"{each['tokens_misread']:.1%}" for each in figures)],
    ]
    test = figures[1]
    classes = ", ".join(f"`{kind}` {decimal(ap)} of {test['glyphs'][kind]:,}" for kind, ap in test["ap"].items())
    table = markdown_table(["Whole pages", "Savage (published): real; with GAN pages", "Validation", "Test"], rows)
    return f"{table}\n\nAP by class on test, with the number of glyphs: {classes}."


def square_photographs():
    rows = (
        [
            name.capitalize(),
            f"{each['notes']:,}",
            *(f"{share:.1%}" for share in (each["misread"], each["held_out"], max(each["pages"]))),
        ]
        for name, each in recorded("square")["photographs"].items()
    )
    return markdown_table(["Five photographs of", "Notes", "Misread", "On the held-out four", "On the worst"], rows)


def square_board():
    return rows_of_board("detection", ["salzinnes-scans"], None, ("ap", "precision_at_90", "ap_by_clicks"), 2)


def square_unseen():
    train, test = recorded("square")["unseen"].values()
    return (
        f"At {test['agreed']} of the {test['errors']} test errors the page's reading agrees with the file, and the AP "
        f"on the other tokens is {test['ap_without']:.3f}. On the train pages it is {train['agreed']} of "
        f"{train['errors']}, and {train['ap_without']:.3f}."
    )


def square_glyphs():
    rows = (
        [
            f"`{kind}`",
            f"{each['real']:,}",
            f"{each['known']:.1%}",
            f"{each['made_to_real']:.2f} ({each['least_made_to_real']:.2f})",
            f"{each['real_to_real']:.2f}",
        ]
        for kind, each in recorded("square")["glyphs"].items()
    )
    titles = ["Real glyphs", "Made ones that a classifier knows", "From a made one to the nearest real: median (least)"]
    return markdown_table(["Class", *titles, "From a real one"], rows)


def square_experiment():
    figures = recorded("square")["experiment"]
    titles = {
        "real": "Validation, real pages: mAP times F1",
        "synthetic": "Validation, drawn pages: the same",
        "weighted_map": "Test: weighted mAP",
        "position_f1": "Test: position F1",
        "cambrai": "Cambrai: misread",
        "nevers": "Nevers: misread",
    }

    def spread(values):
        return f"{sum(values) / len(values):.3f} ({min(values):.3f} to {max(values):.3f})"

    rows = (
        [title, *(spread([run[key] for run in runs]) for runs in figures["runs"].values())]
        for key, title in titles.items()
    )
    return markdown_table(
        [f"{figures['steps']} steps", "Real pages alone", "With pasted glyphs", "With GAN glyphs"], rows
    )


def square_checks():
    agreed, (five, four) = recorded("square")["labels"], recorded("square")["telling"].values()
    return (
        f"Of {agreed['glyphs']:,} glyphs that people classified on the train pages, our labels have the box of "
        f"{agreed['box']:.1%}, the class of {agreed['class']:.1%} and the position of {agreed['position']:.1%}, clefs' "
        f"apart. Four lines are found on {four['taken']} of {four['pages']} pages of chant, and on {five['taken']} of "
        f"{five['pages']} printed and handwritten pages that have five."
    )
