"""The generated blocks of correctors.md."""

from omrbench.benchmark.correction import sound
from omrbench.benchmark.editions import MARK
from omrbench.benchmark.suite import WITH_PAGES
from omrbench.support.tables import decimal, markdown_table

from ._board import CORRECTORS, correction_rows, rows_of_board


def correction_sound():
    return rows_of_board("correction", ["audiveris", "msqd-scans", "msqd", "collabscore"], None, tuple(sound.METRICS))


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


def correction_tokens():
    return correction_rows([*WITH_PAGES, "collabscore"], [name for name in CORRECTORS if name != "openscore"])
