"""The generated blocks of scans.md."""

from statistics import fmean

from omrbench.scans.recogniser import model as recogniser
from omrbench.scans.recogniser.folders import FOLDERS
from omrbench.support.tables import markdown_table

from ._records import recorded

HALVES = ("tuned on", "held out")


def scan_pictures():
    pictures = recorded("scans")["pictures"]
    rows = ([way.capitalize(), *(f"{share:.1%}" for share in each.values())] for way, each in pictures.items())
    return markdown_table(["The page", "All symbols", "Notes and rests", "Notes and rests, worst page"], rows)


def scan_layouts():
    scans = recorded("scans")
    layouts = {f"{name}, all scans": each for name, each in scans["real"]["layouts"].items()}
    for half in HALVES:
        counts = [each[half] for each in scans["editions"].values()]
        layouts[f"Four other editions, {half}"] = {key: sum(each[key] for each in counts) for key in counts[0]}
    layouts |= {f"{name} of the test splits, by MuseScore": each for name, each in scans["musescore"].items()}
    rows = (
        [name, each["systems"], each["found"], f"{each['right_measures'] / each['systems']:.1%}"]
        for name, each in layouts.items()
    )
    return markdown_table(["Pages", "Systems", "Found", "With the right number of measures"], rows)


def scan_photographs():
    rows = (
        [f"`{name}`", "yes" if each["held_out"] else "no", each["systems"], each["found"], each["right_measures"]]
        for name, each in recorded("scans")["photographs"].items()
    )
    return markdown_table(["Picture", "Held out", "Systems", "Found", "With the right staves and measures"], rows)


def scan_long_rests():
    rests = recorded("scans")["long_rests"]
    return (
        f"Of {rests['rests']} multi-measure rests on worn test engravings, it finds {rests['found']}, and reads "
        f"the number of {rests['right']} rightly."
    )


def scan_eight_bits():
    rows = (
        [
            name,
            *(f"{own[precision][rung]:.2%}" for rung in ("core symbols", "notes and rests alone") for precision in own),
        ]
        for name, own in recorded("scans")["eight_bits"].items()
    )
    return markdown_table(
        ["On validation", "Core symbols: float32", "8 bits", "Notes and rests: float32", "8 bits"], rows
    )


def scan_ladders():
    scans = recorded("scans")
    ladders, previous = scans["real"]["ladders"], scans["previous"]["ladders"]
    columns = ("MSQD test", "PhotoScore, MSQD test", "Mozart test")
    rows = (
        [
            rung,
            *(
                f"{ladders[name][rung]:.1%}" + (f" ({previous[name][rung]:.1%})" if name in previous else "")
                for name in columns
            ),
        ]
        for rung in ladders[columns[0]]
    )
    return markdown_table(["Symbols counted", *columns], rows)


def scan_editions():
    scans = recorded("scans")
    columns = [(scans["editions"], half) for half in (*HALVES, "all")] + [(scans["previous"]["editions"], "all")]
    rates = {name: [figures[name][half]["misread"] for figures, half in columns] for name in scans["editions"]}
    rates["Mean"] = list(map(fmean, zip(*rates.values(), strict=True)))
    rows = ([name, *(f"{rate:.1%}" for rate in own)] for name, own in rates.items())
    return markdown_table(["Edition", "Tuned on", "Held out", "All", "All, by `recogniser-2`"], rows)


def scan_training():
    sizes = (
        [
            f"`{name}`",
            f"{(folder / recogniser.WEIGHTS).stat().st_size / 1e6:.1f}",
            *(f"{count:,}" for count in record.measures.values()),
            f"{record.training_seconds / 60:.0f}",
        ]
        for name, folder in FOLDERS.items()
        for record in [recogniser.read_record(folder)]
    )
    runs = (
        [name, f"{each['MSQD']['core symbols']:.1%}", f"{each['Mozart']['notes and rests alone']:.1%}"]
        for name, each in recorded("scans")["engraved"].items()
    )
    return "\n\n".join(
        (
            markdown_table(["Weights", "MB", "Scanned measures", "Engraved measures", "Minutes of training"], sizes),
            "What engraved measures add, on validation, in short runs of the first recipe:",
            markdown_table(["Trained on", "MSQD, core symbols", "Mozart, notes and rests"], runs),
        )
    )
