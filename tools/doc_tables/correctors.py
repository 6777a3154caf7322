"""The generated blocks of docs/evaluation/correctors.md."""

from omrbench.benchmark.correction import sound
from omrbench.benchmark.editions import MARK
from omrbench.benchmark.suite import WITH_PAGES
from omrbench.support.tables import decimal, markdown_table

from ._board import CORRECTORS, correction_rows, rows_of_board


def correction_sound():
    return rows_of_board("correction", ["audiveris", "msqd-scans", "msqd", "collabscore"], None, tuple(sound.METRICS))


def correction_editions():
    before, after = (CORRECTORS[name].configs["audiveris"] for name in ("unchanged", "mender-2"))
    seen = CORRECTORS["mender-2"].seen_editions("audiveris")
    unchanged = before.by_genre | before.by_edition
    rows = []
    for group, figures in (after.by_genre | after.by_edition).items():
        title = group.capitalize()
        rows.append(
            [
                f"{title} {MARK}" if title in seen else title,
                figures["pieces"],
                decimal(unchanged[group]["wrong_measures"]),
                *(decimal(figures[key]) for key in sound.METRICS),
            ]
        )
    return markdown_table(["`mender-2` on", "Pieces", "Wrong measures before", *sound.METRICS.values()], rows)


def correction_tokens():
    return correction_rows([*WITH_PAGES, "collabscore"], [name for name in CORRECTORS if name != "openscore"])
