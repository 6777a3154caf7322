"""Rewrites DATASET_CARD.md and the generated blocks of the docs. With --check, only names those that are stale.

A block is named after the function here that makes it.
"""

import json
import re
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from omrbench.baselines.networks.checkpoint import read_record
from omrbench.baselines.networks.learning.trials import describe_trials
from omrbench.baselines.recogniser import mayer
from omrbench.baselines.shipped import WEIGHTS
from omrbench.benchmark.bootstrap import counted_pieces
from omrbench.benchmark.correction import metrics as correction
from omrbench.benchmark.correction import sound
from omrbench.benchmark.editions import MARK, seen_editions_note
from omrbench.benchmark.reports import with_interval
from omrbench.benchmark.results import CHANT_METRICS, METRICS
from omrbench.benchmark.suite import WITH_PAGES
from omrbench.benchmark.tracks import OMR_NED, TRACKS
from omrbench.builders.card import FIGURES, released_card
from omrbench.leaderboard.board import BUNDLED, entry_files, read_board, standings
from omrbench.leaderboard.overview import overview
from omrbench.leaderboard.showing import standings_of
from omrbench.leaderboard.tables import label, markdown_overview, markdown_rows
from omrbench.scans.recogniser import model as recogniser
from omrbench.scans.recogniser.folders import FOLDERS
from omrbench.support.files import write_text
from omrbench.support.tables import decimal, markdown_table

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.S)
HALVES = ("tuned on", "held out")
BOARD, CORRECTORS = read_board(BUNDLED), read_board(BUNDLED, "correction")
ENTRIES = {name: result for name, (_, result) in entry_files(BUNDLED).items()}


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
    rows = [[f"`{name}`", *(figure_of(name, config, "ap") for config in configs)] for name in names]
    pieces = ["Pieces", *(BOARD[names[0]].configs[config].pieces for config in configs)]
    return markdown_table(["AP", *(f"`{config}`" for config in configs)], [*rows, pieces])


def figure_of(name, config, key, has_interval=False):
    """A detector's, marked if it learned from the edition."""
    scored = BOARD[name].configs[config]
    figure = with_interval(scored.metrics[key], scored.intervals.get(key) if has_interval else None)
    return f"{figure} {MARK}" if BOARD[name].seen_editions(config) else figure


def rows_of_board(track, configs, names, keys, intervals=1):
    """The first few of `keys` have their `intervals`. Its notes say what the marks mean."""
    rows = [
        (config, row)
        for config, own in standings_of(ENTRIES, track, list(configs)).items()
        for row in own
        if names is None or row.name in names
    ]
    cells = (
        [
            *[f"`{config}`"] * (len(configs) > 1),
            label(replace(row, name=f"`{row.name}`")),
            *["yes" if row.used_pages else "no"] * (track != "transcription"),
            *(with_interval(row.metrics.get(key), row.intervals.get(key)) for key in keys[:intervals]),
            *(decimal(row.metrics.get(key)) for key in keys[intervals:]),
            row.pieces,
        ]
        for config, row in rows
    )
    header = [*["Test split"] * (len(configs) > 1), TRACKS[track].entrant, *["Pages"] * (track != "transcription")]
    titles = {**TRACKS[track].metrics, **CHANT_METRICS}
    table = markdown_table([*header, *map(titles.get, keys), "Pieces"], cells)
    return with_marks_explained(table, [row for _, row in rows])


def with_marks_explained(table, rows):
    seen = sorted({edition for row in rows for edition in row.seen_editions})
    return f"{table}\n\n{MARK} {seen_editions_note(seen)}" if seen else table


def page_rows(configs, names, intervals=1):
    return rows_of_board("detection", configs, names, ("ap", "precision_at_90", "right_measures_flagged"), intervals)


def page_headline():
    return page_rows(["audiveris"], ["collator-2", "proofreader-2"], intervals=3)


def page_track():
    return page_rows(WITH_PAGES, ["collator-2", "collator", "twins", "proofreader-2"])


def share(counts, part, whole, places=1):
    return f"{counts.get(part, 0) / counts[whole]:.{places}%}" if counts.get(whole) else ""


def page_review():
    def column(counts):
        made, named = (
            sum(count for key, count in counts.items() if key.startswith(each)) for each in ("made", "named")
        )
        cells = {
            "Movements": counts["files"],
            "Gross errors named": f"{named} of {made}",
            "Faults of structure found in the right files": counts.get("false_faults", 0),
            "Right measures listed, in the files with wrong pitches": share(counts, "right_listed", "right"),
        }
        for group in (key.removeprefix("errors: ") for key in counts if key.startswith("errors: ")):
            for way in ("listed", "mended"):
                cells[f"Lone errors in {group}, {way}"] = share(counts, f"{way}: {group}", f"errors: {group}", 0)
        return cells

    return table_of_columns(
        "With no option", {name: column(each) for name, each in recorded("collation")["piano"].items()}
    )


def table_of_columns(corner, columns):
    titles = next(iter(columns.values()))
    return markdown_table([corner, *columns], ([title, *(own[title] for own in columns.values())] for title in titles))


def correction_rows(configs, names):
    return rows_of_board("correction", configs, names, correction.HEADLINE)


def correction_headline():
    return rows_of_board(
        "correction", ["audiveris"], ["mender-2", "mender", "unchanged"], tuple(sound.METRICS), intervals=4
    )


def correction_sound():
    return rows_of_board("correction", ["audiveris", "msqd-scans", "msqd", "collabscore"], None, tuple(sound.METRICS))


def correction_tokens():
    return correction_rows([*WITH_PAGES, "collabscore"], [name for name in CORRECTORS if name != "openscore"])


def correction_editions():
    before, after = (CORRECTORS[name].configs["audiveris"] for name in ("unchanged", "mender-2"))
    rows = (
        [
            f"{name.capitalize()} {MARK}" if name.capitalize() in seen else name.capitalize(),
            groups[name]["pieces"],
            decimal(getattr(before, breakdown)[name]["wrong_measures"]),
            *(decimal(groups[name][key]) for key in sound.METRICS),
        ]
        for seen in [CORRECTORS["mender-2"].seen_editions("audiveris")]
        for breakdown in ("by_genre", "by_edition")
        for groups in [getattr(after, breakdown)]
        for name in groups
    )
    return markdown_table(["`mender-2` on", "Pieces", "Wrong measures before", *sound.METRICS.values()], rows)


def omr_ned():
    rows = (
        [
            f"`{config}`",
            label(replace(row, name=f"`{row.name}`")),
            with_interval(value, row.intervals[OMR_NED]),
            row.pieces,
        ]
        for config in ("audiveris", "msqd-scans")
        for track in ("transcription", "correction")
        for row in standings_of(ENTRIES, track, [config])[config]
        if (value := row.metrics.get(OMR_NED)) is not None and ENTRIES[row.name].track == track
    )
    return markdown_table(["Test split", "Files of", "OMR-NED", "Pieces"], rows)


def transcription_board():
    configs = list(standings_of(ENTRIES, "transcription"))
    return rows_of_board("transcription", configs, None, ("wrong_measures", "note_error_rate", "symbol_error_rate"), 2)


def sound_beside_music21():
    rows = (
        [
            f"`{config}`",
            f"`{name}`",
            each["pieces"],
            *(decimal(one, 4) for one in each["wrong_measures"] + each["note_error_rate"]),
        ]
        for config, correctors in recorded("sound").items()
        for name, each in correctors.items()
    )
    titles = ["Wrong measures", "By music21", "Note error rate", "By music21"]
    return markdown_table(["Validation split", "Files of", "Pieces", *titles], rows)


def transcribed():
    figures, kinds = recorded("transcribe"), {}
    for split in ("validation", "test"):
        own = figures[split]
        every = {key: sum(each[key] for each in own.values()) for key in next(iter(own.values()))}
        kinds |= {f"`audiveris` {split}: {kind.lower()}": each for kind, each in (own | {"all": every}).items()}
    kinds["Single parts of the test quartets, by MuseScore"] = figures["parts"]["Single parts"]
    shares = (("wrong_measures", "measures"), ("wrong_notes", "notes"), ("doubted", "written"))
    shares += (("wrong_and_doubted", "wrong_measures"),)
    rows = (
        [kind, each["pieces"], *(f"{each[part] / each[whole]:.1%}" for part, whole in shares)]
        for kind, each in kinds.items()
    )
    titles = ["Wrong measures", "Wrong notes", "Measures doubted", "Wrong measures that are doubted"]
    every = [each for section in figures.values() for each in section.values()]
    files, invalid, complained_of = (sum(each[key] for each in every) for key in ("files", "invalid", "complained_of"))
    return (
        f"{markdown_table(['Pages', 'Pieces', *titles], rows)}\n\nOf these {files} files, {invalid} break the MusicXML "
        f"schema, and MuseScore 3 has a complaint about {complained_of}."
    )


def fix_results():
    def column(counts):
        return {
            "Pieces": counts["files"],
            "Wrong measures before": share(counts, "wrong_before", "measures"),
            "Wrong measures after": share(counts, "wrong", "measures"),
            "Right measures harmed": share(counts, "harmed", "right_before"),
            "Measures listed as doubts": share(counts, "doubted", "written"),
            "Wrong measures left that are listed": share(counts, "wrong_and_doubted", "wrong"),
            "Changes": counts["changes"],
            "Changes undone": counts.get("undone", 0),
            "Changes in a second run": counts.get("second_run", 0),
            "Files with a new kind of schema error": counts.get("invalid", 0),
            "Files with a new kind of complaint from MuseScore": counts.get("complained_of", 0),
        }

    return table_of_columns("Test splits", {kind: column(each) for kind, each in recorded("fix")["engines"].items()})


def fix_harm():
    def column(right, voices):
        return {
            "Right files: measures that come to sound otherwise": share(right, "sound_changed", "measures"),
            "Right files: measures with any change, such as a slur or a staccato": share(right, "changed", "measures"),
            "Lengths changed in a staff with several voices": voices.get("tries", 0),
            "Of those, mended exactly": share(voices, "mended", "tries", 0),
            "Of those, with anything else changed in the measure": voices.get("else_changed", 0),
        }

    figures = recorded("fix")
    columns = {kind: column(each, figures["voices"][kind]) for kind, each in figures["right"].items()}
    return table_of_columns("`audiveris` test", columns)


def fix_confidence():
    counts = sum(map(Counter, recorded("fix")["engines"].values()), Counter())
    rows = (
        [
            level,
            f"{count:,}",
            f"{counts[f'confidence {level}'] / count:.3f}",
            f"{counts[f'helped {level}'] / count:.3f}",
        ]
        for key, count in sorted(counts.items())
        if (level := key.removeprefix("changes ")) != key
    )
    return markdown_table(["Confidence from", "Changes", "Their mean confidence", "The share that help"], rows)


def markings():
    def column(counts):
        cells = {}
        for way in ("transcribe", "fix"):
            for kind, name in (("lyric", "syllables"), ("harmony", "chord symbols")):
                cells[f"`{way}`: {name} wrong"] = share(counts, f"{way} {kind} wrong", f"{way} {kind} wanted")
            for kind in ("dynamic", "hairpin", "volta", "words"):
                found, wanted, shared = (
                    counts.get(f"{way} {kind} {each}", 0) for each in ("found", "wanted", "shared")
                )
                cells[f"`{way}`: F1 of `{kind}`"] = f"{2 * shared / (found + wanted):.2f}" if wanted else ""
        return cells | {"Markings changed in the right file": share(counts, "right_changed", "right")}

    return table_of_columns("", {name: column(counts) for name, counts in recorded("markings").items()})


def editor_results():
    editor = recorded("fix")["editor"]
    return (
        f"Given {editor['files']} of PhotoScore's files and the tokens of their corrections, it gives "
        f"{share(editor, 'both', 'measures')} of the measures\nboth those tokens and that sound."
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
    return markdown_table(["The page", "All symbols", "Notes and rests", "Notes and rests, worst page"], rows)


def scan_photographs():
    rows = (
        [f"`{name}`", "yes" if each["held_out"] else "no", each["systems"], each["found"], each["right_measures"]]
        for name, each in recorded("scans")["photographs"].items()
    )
    return markdown_table(["Picture", "Held out", "Systems", "Found", "With the right staves and measures"], rows)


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
    return rows_of_board("detection", ["salzinnes"], None, ("ap", "ap_by_clicks"))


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
    titles = ("Mayer's symbol error rate", "All tokens", "Without what he did not train on", "Without slurs too")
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
        ("audiveris", "normalized_recall"),
        ("collabscore", "normalized_recall"),
        ("starter", "normalized_recall"),
    ):
        pieces = counted_pieces(BOARD[names[0]].configs[config].pieces)
        rows.append([f"`{config}`, {pieces}: {METRICS[key]}", *(figure_of(name, config, key, True) for name in names)])
    table = markdown_table(["On test", *(f"`{name}`" for name in names)], rows)
    return with_marks_explained(table, [row for row in standings(BOARD)["msqd"] if row.name in names])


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
