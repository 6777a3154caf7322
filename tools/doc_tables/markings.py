"""The generated blocks of docs/evaluation/markings.md."""

from ._records import recorded, share, table_of_columns


def markings():
    def column(counts):
        cells = {}
        for way in ("transcribe", "fix"):
            for kind, name in (("lyric", "syllables"), ("harmony", "chord symbols")):
                cells[f"`{way}`: {name} wrong"] = share(counts, f"{way} {kind} wrong", f"{way} {kind} wanted")
            for kind in ("dynamic", "hairpin", "volta", "words"):
                found, wanted, shared = (counts.get(f"{way} {kind} {key}", 0) for key in ("found", "wanted", "shared"))
                cells[f"`{way}`: F1 of `{kind}`"] = f"{2 * shared / (found + wanted):.2f}" if wanted else ""
        return cells | {"Markings changed in the right file": share(counts, "right_changed", "right")}

    return table_of_columns("", {name: column(counts) for name, counts in recorded("markings").items()})
