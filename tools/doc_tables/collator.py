"""The generated blocks of collator.md."""

from omrbench.benchmark.suite import WITH_PAGES

from ._board import page_rows
from ._records import recorded, share, table_of_columns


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


def page_track():
    return page_rows(WITH_PAGES, ["collator-2", "collator", "twins", "proofreader-2"])
