"""The generated blocks of transcribe.md."""

from omrbench.support.tables import markdown_table

from ._records import recorded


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
