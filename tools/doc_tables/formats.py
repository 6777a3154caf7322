"""The generated blocks of formats.md."""

from omrbench.support.tables import markdown_table

from ._records import recorded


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
