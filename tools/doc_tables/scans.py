"""The generated blocks of docs/evaluation/scans.md."""

from statistics import fmean

from omrbench.scans.recogniser import model as recogniser
from omrbench.scans.recogniser.folders import FOLDERS
from omrbench.support.tables import markdown_table

from ._records import recorded, share

HALVES = ("tuned on", "held out")


def _percentages(rates, places=1):
    return [f"{rate:.{places}%}" for rate in rates]


def scan_ladders():
    ladders = recorded("scans")["real"]["ladders"]
    columns = [ladders[name] for name in ("MSQD test", "PhotoScore, MSQD test", "Mozart test")]
    rows = [[rung.capitalize(), *_percentages(column[rung] for column in columns)] for rung in columns[0]]
    return markdown_table(["Symbols counted", "MSQD, by omrbench", "MSQD, by PhotoScore", "Mozart, by omrbench"], rows)


def scan_editions():
    editions = recorded("scans")["editions"]
    rates = {name: [figures[half]["misread"] for half in (*HALVES, "all")] for name, figures in editions.items()}
    rates["Mean"] = [fmean(column) for column in zip(*rates.values(), strict=True)]
    rows = [[name, *_percentages(row)] for name, row in rates.items()]
    return markdown_table(["Edition", "Tuned on", "Held out", "All"], rows)


def scan_long_rests():
    rests = recorded("scans")["long_rests"]
    return (
        f"Of {rests['rests']} multi-measure rests on worn engravings of test music, the reader finds {rests['found']}, "
        f"and reads the number of {rests['right']} correctly."
    )


def scan_layouts():
    scans = recorded("scans")
    layouts = {f"{name}, all scans": counts for name, counts in scans["real"]["layouts"].items()}
    for half in HALVES:
        editions = [figures[half] for figures in scans["editions"].values()]
        layouts[f"Four other editions, {half}"] = {key: sum(counts[key] for counts in editions) for key in editions[0]}
    for name, counts in scans["musescore"].items():
        layouts[f"{name} of the test splits, engraved by MuseScore"] = counts
    rows = [
        [name, counts["systems"], counts["found"], share(counts, "right_measures", "systems")]
        for name, counts in layouts.items()
    ]
    return markdown_table(["Pages", "Systems", "Found", "With the right number of measures"], rows)


def scan_pictures():
    rows = [[way.capitalize(), *_percentages(rates.values())] for way, rates in recorded("scans")["pictures"].items()]
    return markdown_table(["The page", "All symbols", "Notes and rests", "Notes and rests, worst page"], rows)


def scan_photographs():
    rows = [
        [
            f"`{name}`",
            "yes" if counts["held_out"] else "no",
            counts["systems"],
            counts["found"],
            counts["right_measures"],
        ]
        for name, counts in recorded("scans")["photographs"].items()
    ]
    return markdown_table(["Picture", "Held out", "Systems", "Found", "With the right staves and measures"], rows)


def scan_eight_bits():
    rows = []
    for name, ladders in recorded("scans")["eight_bits"].items():
        rates = [ladder[rung] for rung in ("core symbols", "notes and rests alone") for ladder in ladders.values()]
        rows.append([name, *_percentages(rates, places=2)])
    titles = [
        f"{kind}, {precision}" for kind in ("Core symbols", "Notes and rests") for precision in ("float32", "8 bits")
    ]
    return markdown_table(["On validation", *titles], rows)


def scan_training():
    rows = []
    for name, folder in FOLDERS.items():
        record = recogniser.read_record(folder)
        megabytes = (folder / recogniser.WEIGHTS).stat().st_size / 1e6
        measures = [f"{count:,}" for count in record.measures.values()]
        rows.append([f"`{name}`", f"{megabytes:.1f}", *measures, f"{record.training_seconds / 60:.0f}"])
    return markdown_table(["Weights", "MB", "Scanned measures", "Engraved measures", "Minutes of training"], rows)


def scan_engraved():
    rows = [
        [name, *_percentages([ladders["MSQD"]["core symbols"], ladders["Mozart"]["notes and rests alone"]])]
        for name, ladders in recorded("scans")["engraved"].items()
    ]
    return markdown_table(["Trained on", "MSQD, core symbols", "Mozart, notes and rests"], rows)
