"""Which models learned from other pieces of an edition that they are tested on. That flatters their figures."""

from collections.abc import Sequence

MARK = "†"
_MENDELSSOHN, _SALZINNES = ("Mendelssohn",), ("Salzinnes",)
# The printed editions and manuscripts whose pages, or whose engines' real errors, a config holds in every split.
_IN_EVERY_SPLIT = {
    **dict.fromkeys(("msqd", "msqd-pass1", "msqd-pass2", "msqd-scans", "thesis", "thesis-pass1"), _MENDELSSOHN),
    **dict.fromkeys(("salzinnes", "salzinnes-scans", "salzinnes-layers"), _SALZINNES),
    "mozart-scans": ("Mozart",),
    "collabscore": ("Saint-Saëns",),
}
_IN_TRAIN = _IN_EVERY_SPLIT | {"audiveris": ("Beethoven", "Mendelssohn", "Mozart")}
_HELD_OUT = _IN_EVERY_SPLIT | {"audiveris": ("Haydn", "Joplin", "Mendelssohn", "Mozart", "Scarlatti", "Schumann")}
_OF_READERS = dict.fromkeys(("recogniser", "recogniser-2", "recogniser-3"), _MENDELSSOHN) | {"square": _SALZINNES}


def seen_editions(config: str, training_data: Sequence[str] | None, is_fitted: bool, reader: str | None) -> list[str]:
    """Of a config's held-out editions, by what a model declares (`msqd train`) and by the reader of its pages."""
    learned_from = [name.partition(" ")[0] for name in training_data or ()]
    if is_fitted:
        learned_from.append(config)
    seen = {edition for name in learned_from for edition in _IN_TRAIN.get(name, ())}
    seen.update(_OF_READERS.get(reader or "", ()))
    return [edition for edition in _HELD_OUT.get(config, ()) if edition in seen]


def seen_editions_note(editions: Sequence[str]) -> str:
    return f"Trained on other pieces of an edition that it is tested on ({', '.join(editions)})."
