"""The generated blocks of docs/evaluation/metrics.md."""

from omrbench.support.tables import decimal, markdown_table

from ._records import recorded


def sound_beside_music21():
    rows = []
    for config, correctors in recorded("sound").items():
        for name, figures in correctors.items():
            rates = [*figures["wrong_measures"], *figures["note_error_rate"]]  # each is ours, and then music21's
            rows.append([f"`{config}`", f"`{name}`", figures["pieces"], *(decimal(rate, 4) for rate in rates)])
    titles = ["Wrong measures", "Wrong measures by music21", "Note error rate", "Note error rate by music21"]
    return markdown_table(["Validation split", "Files of", "Pieces", *titles], rows)
