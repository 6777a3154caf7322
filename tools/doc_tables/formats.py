"""The generated blocks of docs/evaluation/formats.md."""

from omrbench.support.tables import markdown_table

from ._records import recorded


def abc_tunes():
    rows = (
        [f"`{name}`", *(f"{counts.get(key, 0):,}" for key in ("tunes", "abc2midi", "music21", "neither", "refused"))]
        for name, counts in recorded("formats")["abc"].items()
    )
    return markdown_table(
        ["Collection", "Tunes", "Agree with abc2midi", "Agree only with music21", "Agree with neither", "Refused"], rows
    )


def mei_samples():
    counts = recorded("formats")["mei"]
    return (
        f"In {counts['files']} of the MEI project's sample encodings, {counts['wrong']} of {counts['measures']:,} "
        f"single-staff measures ({counts['wrong'] / counts['measures']:.2%}) are reported to have the wrong length."
    )
