"""The generated blocks of docs/evaluation/checking.md."""

from ._records import recorded, share, table_of_columns


def reasons():
    counts = recorded("reasons")
    return (
        f"In the correct scores of the Lieder corpus, {share(counts, 'song_reasons', 'song_measures', 2)} of "
        f"{counts['song_measures']:,} single-staff measures get a reason.\nIn PhotoScore's output for MSQD, "
        f"{counts['msqd_reasons']:,} measures get one, and {counts['msqd_wrong']:,} of those measures are wrong."
    )


def page_review():
    def column(counts):
        cells = {
            "Movements": counts["files"],
            "Gross errors made": sum(count for key, count in counts.items() if key.startswith("made")),
            "Gross errors named": sum(count for key, count in counts.items() if key.startswith("named")),
            "Faults of structure found in the right files": counts.get("false_faults", 0),
            "Right measures listed, in the files with wrong pitches": share(counts, "right_listed", "right"),
        }
        groups = [key.removeprefix("errors: ") for key in counts if key.startswith("errors: ")]
        for group in groups:
            for way in ("listed", "mended"):
                cells[f"Lone errors in {group}, {way}"] = share(counts, f"{way}: {group}", f"errors: {group}", 0)
        return cells

    editions = recorded("collation")["piano"]
    return table_of_columns("With no option", {name: column(counts) for name, counts in editions.items()})
