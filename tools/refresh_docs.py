"""Rewrites DATASET_CARD.md and the generated blocks of the docs. With --check, only names those that are stale.

A block is named after the function here that makes it.
"""

import json
import re
import sys
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from omrbench.baselines.networks.checkpoint import read_record
from omrbench.baselines.networks.learning.trials import describe_trials
from omrbench.baselines.recogniser import mayer
from omrbench.baselines.shipped import WEIGHTS
from omrbench.benchmark.correction import metrics as correction
from omrbench.benchmark.reports import with_interval
from omrbench.benchmark.results import METRICS
from omrbench.benchmark.suite import WITH_PAGES
from omrbench.builders.card import FIGURES, released_card
from omrbench.leaderboard.board import BUNDLED, correction_standings, read_board, standings
from omrbench.leaderboard.overview import overview
from omrbench.leaderboard.tables import markdown_overview, markdown_rows
from omrbench.scans.recogniser import model as recogniser
from omrbench.scans.recogniser.folders import FOLDERS
from omrbench.support.files import write_text
from omrbench.support.tables import decimal, markdown_table

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.S)
CORRECTORS_INPUTS = ("unchanged", "page", "mender")
FIX_COUNTS = {
    "changes": "Changes",
    "undone": "Measures not written as meant",
    "second_run": "Changes in a second run",
    "invalid": "New kinds of schema error",
    "complaints": "New kinds of complaint from MuseScore",
}
HALVES = ("tuned on", "held out")
BOARD, CORRECTORS = read_board(BUNDLED), read_board(BUNDLED, "correction")


def recorded(name):
    return json.loads((ROOT / "docs" / "data" / f"{name}.json").read_text(encoding="utf-8"))


def top_rows():
    summary = overview(standings(BOARD))
    shown = ("proofreader-2", "proofreader", "lstm", "chant", "prior")
    return markdown_overview(replace(summary, rows={name: summary.rows[name] for name in shown}))


def all_engines():
    return markdown_overview(overview(standings(BOARD)))


def thesis():
    return markdown_rows([row for row in standings(BOARD)["thesis"] if (row.metrics["ap"] or 0) > 0.7])


def suite():
    configs = ("msqd-pass1", "thesis-pass1", "ossq", "lieder")
    names = [row.name for row in standings(BOARD)["thesis"] if row.rank]
    rows = (
        [f"`{name}`", *(decimal(BOARD[name].configs[config].metrics["ap"]) for config in configs)] for name in names
    )
    return markdown_table(["AP", *(f"`{config}`" for config in configs)], rows)


def page_rows(configs, names):
    keys = ("ap", "precision_at_90", "right_measures_flagged")
    rows = (
        [
            f"`{config}`",
            f"`{name}`",
            "yes" if scored.used_pages else "no",
            *(decimal(scored.metrics[key]) for key in keys),
        ]
        for config in configs
        for name in names
        for scored in [BOARD[name].configs[config]]
    )
    return markdown_table(["Test split", "Detector", "Pages", *(METRICS[key] for key in keys)], rows)


def page_headline():
    return page_rows(["msqd-scans"], ["collator-2", "proofreader-2"])


def page_track():
    return page_rows(WITH_PAGES, ["collator-2", "collator", "twins", "proofreader-2"])


def page_review():
    def figures(counts):
        made, named = (
            sum(value for key, value in counts.items() if key.startswith(each)) for each in ("made", "named")
        )
        return [
            counts["files"],
            f"{counts['moved_listed'] / counts['moved']:.0%}",
            f"{counts['right_listed'] / counts['right']:.1%}",
            f"{named} of {made}",
            counts.get("false_faults", 0),
        ]

    piano = recorded("collation")["piano"]
    titles = ("Movements", "Lone wrong notes listed", "Right measures listed in those files", "Gross errors named")
    rows = zip((*titles, "Faults of structure found in the right files"), *map(figures, piano.values()), strict=True)
    slips = [
        [
            f"Lone errors in {group}: listed, and mended",
            *(
                ", ".join(
                    f"{each.get(f'{way}: {group}', 0) / each[f'slips: {group}']:.0%}" for way in ("listed", "mended")
                )
                for each in piano.values()
            ),
        ]
        for group in (key.removeprefix("slips: ") for key in piano["Mozart"] if key.startswith("slips: "))
    ]
    return markdown_table(["With no option", *piano], [*rows, *slips])


def page_suggestions():
    figures = recorded("collation")
    rows = (
        [f"`{name}`", f"{each['errors_named'] / each['errors']:.0%}", f"{each['right'] / each['suggestions']:.0%}"]
        for name, each in figures["configs"].items()
    )
    return (
        markdown_table(["Test split", "Errors that get a suggestion", "Suggestions that are right"], rows)
        + f"\n\nOn Audiveris's output for {figures['engines']['files']} piano movements by Beethoven, its AP on notes, "
        f"accidentals and dots is {figures['engines']['ap']:.3f}."
    )


def correction_rows(configs, names):
    rows = (
        [
            f"`{config}`",
            f"`{row.name}`",
            "yes" if row.used_pages else "no",
            *(decimal(row.metrics[key]) for key in correction.HEADLINE),
        ]
        for config, own in correction_standings(CORRECTORS, configs).items()
        for row in own
        if row.name in names
    )
    return markdown_table(["Test split", "Corrector", "Pages", *map(correction.METRICS.get, correction.HEADLINE)], rows)


def correction_headline():
    return correction_rows(["msqd-scans"], ["mender", "page", "guesser"])


def correction_board():
    return correction_rows([*WITH_PAGES, "collabscore"], CORRECTORS)


def mender():
    figures = recorded("collation")
    rates, piano = figures["engines"]["symbol_error_rates"], figures["piano"]
    rows = [
        *(
            [
                f"Audiveris: symbol error rate of {title}",
                ", ".join(f"{rates[f'{name}, {symbols}']:.1%}" for name in CORRECTORS_INPUTS),
            ]
            for symbols, title in {"notes": "notes, accidentals and dots", "all": "all symbols"}.items()
        ),
        *(
            [
                f"{name}: notes of a right score that it changes in pitch or length",
                f"{each.get('notes_changed', 0) / each['notes']:.2%}",
            ]
            for name, each in piano.items()
        ),
    ]
    levels = sorted(
        {key.split()[1] for each in figures["configs"].values() for key in each if key.startswith("changes")}, key=float
    )
    calibration = (
        [
            level,
            *(
                f"{each[f'confidence {level}'] / count:.2f}, {each.get(f'helped {level}', 0) / count:.2f}"
                if (count := each.get(f"changes {level}"))
                else ""
                for each in figures["configs"].values()
            ),
        ]
        for level in levels
    )
    return "\n\n".join(
        (
            markdown_table(["What", "Measured"], rows),
            f"The rates are those of {', '.join(f'`{each}`' for each in CORRECTORS_INPUTS)}. "
            "The mean confidence of its changes, and the share of them that help:",
            markdown_table(["Confidence from", *(f"`{name}`" for name in figures["configs"])], calibration),
        )
    )


def fix_results():
    figures = recorded("fix")
    editor, piano = figures["editor"], figures["piano"]
    engines = [figures["photoscore"], figures["engines"]]
    rows = [
        *(
            [f"{title} removed", *(f"{1 - each[f'{key} after'] / each[f'{key} before']:.0%}" for each in engines)]
            for key, title in {"tokens": "Token errors", "notes": "Wrong notes"}.items()
        ),
        *(
            [f"OMR-NED {when}", *(decimal(each[f"edits {when}"] / each[f"symbols {when}"]) for each in engines)]
            for when in ("before", "after")
        ),
        *([title, *(each.get(key, 0) for each in engines)] for key, title in FIX_COUNTS.items()),
    ]
    faults = (
        [name.capitalize(), f"{piano.get(f'wrong: {name}', 0) / notes:.2%}"]
        for key, notes in piano.items()
        if (name := key.removeprefix("notes: ")) != key
    )
    return "\n\n".join(
        (
            markdown_table(["", "PhotoScore, `msqd-scans` test", "Audiveris, three piano movements"], rows),
            markdown_table(["Mozart's test movements with", "Notes wrong afterwards"], faults),
            f"The editor alone, given {editor['files']} of PhotoScore's files and the tokens of their "
            f"corrections, gives {editor['both'] / editor['measures']:.1%} of the measures\n"
            "both those tokens and that sound.",
        )
    )


def reasons():
    counts = recorded("reasons")
    return (
        f"In the correct Lieder, {counts['song_reasons'] / counts['song_measures']:.2%} of {counts['song_measures']:,} "
        f"single-staff measures get a reason. In PhotoScore's output of MSQD, {counts['msqd_reasons']:,} do,\nand "
        f"{counts['msqd_wrong']:,} of those are wrong (`python tools/reason_figures.py`)."
    )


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


def scan_pictures():
    pictures = recorded("scans")["pictures"]
    rows = ([way.capitalize(), *(f"{share:.1%}" for share in each.values())] for way, each in pictures.items())
    return markdown_table(["The page", "All symbols", "Notes and rests", "All symbols, worst page"], rows)


def scan_photographs():
    rows = (
        [f"`{name}`", "yes" if each["held_out"] else "no", each["systems"], each["found"], each["right_measures"]]
        for name, each in recorded("scans")["photographs"].items()
    )
    return markdown_table(["Picture", "Held out", "Systems", "Found", "With the right staves and measures"], rows)


def scan_ladders():
    scans = recorded("scans")
    ladders, first = scans["real"]["ladders"], scans["first"]["ladders"]
    columns = ("MSQD test", "PhotoScore, MSQD test", "Mozart test")
    rows = (
        [
            rung,
            *(
                f"{ladders[name][rung]:.1%}" + (f" ({first[name][rung]:.1%})" if name in first else "")
                for name in columns
            ),
        ]
        for rung in ladders[columns[0]]
    )
    return markdown_table(["Symbols counted", *columns], rows)


def scan_editions():
    scans = recorded("scans")
    columns = [(scans["editions"], half) for half in (*HALVES, "all")] + [(scans["first"]["editions"], "all")]
    rates = {name: [figures[name][half]["misread"] for figures, half in columns] for name in scans["editions"]}
    rates["Mean"] = list(map(fmean, zip(*rates.values(), strict=True)))
    rows = ([name, *(f"{rate:.1%}" for rate in own)] for name, own in rates.items())
    return markdown_table(["Edition", "Tuned on", "Held out", "All", "All, by `recogniser`"], rows)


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


def scan_long_rests():
    rests = recorded("scans")["long_rests"]
    return (
        f"Of {rests['rests']} multi-measure rests on worn test engravings, it finds {rests['found']}, and reads "
        f"the number of {rests['right']} rightly."
    )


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


def chant():
    rows = (
        [f"`{name}`", *(decimal(BOARD[name].configs["salzinnes"].metrics[key]) for key in ("ap", "ap_by_clicks"))]
        for name in ("chant", "prior", "knn", "random")
    )
    return markdown_table(["On `salzinnes`", "AP", "AP, obliques by clicks"], rows)


def weights():
    rows = []
    for folder in sorted(WEIGHTS.iterdir()):
        record = read_record(folder)
        size = sum(path.stat().st_size for path in folder.glob("*.safetensors"))
        rows.append(
            [
                f"`{folder.name}`",
                f"{BOARD[folder.name].detector.parameter_count:,}",
                f"{size / 1e6:.1f}",
                f"{record.training_seconds / 60:.0f}",
                decimal(record.validation["ap"]),
            ]
        )
    return markdown_table(["Weights", "Parameters", "MB", "Minutes of training", "Validation AP"], rows)


def realism():
    measured = json.loads(FIGURES.read_text(encoding="utf-8"))["realism"]
    classes = ("note", "rest", "barline", "accidental", "slur")
    rows = (
        [
            name,
            decimal(each["error_rate"]),
            decimal(each["mean_run"], 2),
            *(decimal(value, 2) for value in (*each["operations"].values(), *map(each["classes"].get, classes))),
        ]
        for name, each in measured.items()
    )
    return markdown_table(
        ["Errors", "Rate", "Mean run", "Replace", "Extra", "Missing", *(f"Rate on {name}s" for name in classes)], rows
    )


def abc_tunes():
    rows = (
        [f"`{name}`", *(f"{each.get(key, 0):,}" for key in ("tunes", "abc2midi", "music21", "neither", "refused"))]
        for name, each in recorded("formats")["abc"].items()
    )
    return markdown_table(
        ["", "Tunes", "As abc2midi reads them", "Else as music21 does", "As neither", "Refused"], rows
    )


def mei_samples():
    counts = recorded("formats")["mei"]
    return (
        f"In {counts['files']} of the MEI project's sample encodings, {counts['wrong']} of {counts['measures']:,} "
        f"single-staff measures ({counts['wrong'] / counts['measures']:.2%}) are said to have the wrong length."
    )


def handwriting_results():
    figures = recorded("handwriting")
    titles = ("Symbol error rate", "All tokens", "Without what he did not train on", "Without slurs too")
    titles += ("Without ornaments too", "Without pitches too")
    rows = (
        [title, f"{published:g}", decimal(figures["test"]["mayer"][name]), decimal(figures["graphs"][name])]
        for title, (name, published) in zip(titles, mayer.PUBLISHED.items(), strict=True)
    )
    return markdown_table(["", "Mayer (published)", "`handwriting`", "The graphs' tokens"], rows)


def handwriting_pages():
    figures = [recorded("handwriting")[split] for split in ("validation", "test")]
    rows = [
        ["Notes and rests misread", *(f"{each['ladder']['notes and rests alone']:.1%}" for each in figures)],
        ["All symbols misread", *(f"{each['ladder']['all symbols']:.1%}" for each in figures)],
        *(
            [title, *(f"{each['counts'].get(key, 0)} of {each['counts']['systems']}" for each in figures)]
            for key, title in {"found": "Systems found", "right_measures": "With the right number of measures"}.items()
        ),
        [
            "Mayer's symbol error rate, best and worst writer",
            *(f"{min(each['writers'].values()):.3f}, {max(each['writers'].values()):.3f}" for each in figures),
        ],
    ]
    return markdown_table(["Whole pages, against the graphs", "Validation", "Test"], rows)


def handwriting_board():
    detectors = page_rows(["muscima-scans"], ["collator-2", "collator", "twins", "proofreader-2"])
    return f"{detectors}\n\n{correction_rows(['muscima-scans'], CORRECTORS)}"


def handwriting_telling():
    printed, written = (recorded("handwriting")["telling"][kind] for kind in ("print", "handwriting"))
    return (
        f"Of {printed['pages']} printed pages and photographs, {printed['taken']} are taken for handwriting (the "
        f"most is {printed['most']:.2f} degrees). Of {written['pages']} pages by the validation and test writers, "
        f"{written['taken']} are (the least is {written['least']:.2f})."
    )


def handwriting_ingredients():
    figures = recorded("handwriting")["ingredients"]
    record = recogniser.read_record(ROOT / "extras" / "handwriting" / "omrbench_handwriting" / "weights")
    steps = sum(each["steps"] for each in record.history)
    runs = figures["runs"] | {
        f"The shipped weights: {steps:,} steps, {record.training_seconds / 60:.0f} minutes": record.validation
    }
    rows = ([name, decimal(each["scanned"]), decimal(each["engraved"])] for name, each in runs.items())
    return markdown_table(
        [f"{figures['steps']} steps of", "Core symbols misread: real validation staves", "Engraved"], rows
    )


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
    keys = ("ap", "ap_by_clicks", "precision_at_90")
    scored = {name: BOARD[name].configs["salzinnes-scans"] for name in ("chant-collator", "chant")}
    rows = (
        [f"`{name}`", *(with_interval(each.metrics[key], each.intervals.get(key)) for key in keys)]
        for name, each in scored.items()
    )
    return markdown_table(["On test", "AP", "AP, obliques by clicks", METRICS["precision_at_90"]], rows)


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


def trials():
    return describe_trials(recorded("trials"))


def ingredients():
    rows = ([name, *map(decimal, each.values())] for name, each in recorded("ingredients").items())
    return markdown_table(["On validation", "PhotoScore: AP", "Normalized recall", "Songs: AP"], rows)


def proofreader():
    names, quiet = ("proofreader-2", "proofreader"), recorded("review")["quiet"]
    rows = [
        ["Measures marked in the correct Lieder", *(f"{quiet[name]['songs_marked']:.1%}" for name in names)],
        ["Errors caught in `msqd` at that setting", *(f"{quiet[name]['msqd_caught']:.1%}" for name in names)],
    ]
    for config, key in (
        ("thesis", "ap"),
        ("msqd", "ap"),
        ("lieder", "ap"),
        ("collabscore", "normalized_recall"),
        ("starter", "normalized_recall"),
    ):
        scored = [BOARD[name].configs[config] for name in names]
        rows.append(
            [f"`{config}`: {METRICS[key]}", *(with_interval(each.metrics[key], each.intervals[key]) for each in scored)]
        )
    return markdown_table(["On test", *(f"`{name}`" for name in names)], rows)


def reliability():
    rows = (
        [name, decimal(each["mean_score"]), decimal(each["error_rate"])]
        for name, each in recorded("review")["reliability"].items()
    )
    return markdown_table(["On test", "Mean score", "Error rate"], rows)


wanted = {ROOT / "DATASET_CARD.md": released_card()} | {
    path: BLOCK.sub(lambda found: f"{found[1]}{globals()[found[2]]()}\n{found[3]}", path.read_text(encoding="utf-8"))
    for path in (ROOT / "README.md", *ROOT.glob("docs/*.md"))
}
stale = [path for path, text in wanted.items() if not path.exists() or path.read_text(encoding="utf-8") != text]
for path in stale:
    if "--check" in sys.argv:
        sys.exit(f"{path.name} is stale. Run python tools/refresh_docs.py")
    write_text(path, wanted[path])
