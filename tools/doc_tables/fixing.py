"""The generated blocks of docs/evaluation/fixing.md."""

from collections import Counter

from omrbench.support.tables import markdown_table

from ._records import recorded, share, table_of_columns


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

    return table_of_columns(
        "Test splits", {kind: column(counts) for kind, counts in recorded("fix")["engines"].items()}
    )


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
    columns = {kind: column(right, figures["voices"][kind]) for kind, right in figures["right"].items()}
    return table_of_columns("`audiveris` test", columns)


def fix_confidence():
    counts = sum(map(Counter, recorded("fix")["engines"].values()), Counter())
    levels = sorted(key.removeprefix("changes ") for key in counts if key.startswith("changes "))
    rows = []
    for level in levels:
        changes = counts[f"changes {level}"]
        confidence, helped = counts[f"confidence {level}"] / changes, counts[f"helped {level}"] / changes
        rows.append([level, f"{changes:,}", f"{confidence:.3f}", f"{helped:.3f}"])
    return markdown_table(["Confidence of at least", "Changes", "Their mean confidence", "The share that help"], rows)


def editor_results():
    editor = recorded("fix")["editor"]
    return (
        f"Given {editor['files']} of PhotoScore's files and the tokens of their corrections, the editor gives "
        f"{share(editor, 'both', 'measures')} of the measures\nboth the tokens and the sound of the correction."
    )
