"""Divides a word that an engraver has left whole over several notes. It knows no language, only vowels."""

import re

_VOWELS = "aeiouyäöüàáâãåæèéêëìíîïòóôõøùúûýœ"
_CORE = re.compile(rf"qu[{_VOWELS}]+|[{_VOWELS}]+", re.IGNORECASE)
# Consonants that open a syllable together.
_OPENING = re.compile(r"(sch[lmnrw]?|ch|ck|ph|thr?|sh|[bdfgkpt]r|[bfp]l|.)$", re.IGNORECASE)
_GLIDES = ("ei", "ai", "au", "eu", "äu", "ie", "ou")


def _cuts(word: str) -> list[int]:
    cores, cuts = list(_CORE.finditer(word)), []
    for before, core in zip([None, *cores], cores, strict=False):
        if before and (opening := _OPENING.search(word[before.end() : core.start()])):
            cuts.append(core.start() - len(opening[0]))
        if len(core[0]) > 2 and core[0][:2].lower() in _GLIDES and core[0][2].lower() in "ei":
            cuts.append(core.start() + 2)
    return cuts


def most_syllables(word: str) -> int:
    return len(_cuts(word)) + 1


def may_end_silently(word: str) -> bool:
    """As `shine` and `named` do in English."""
    return re.search(r"[^aeiou]e[sd]?\W*$", word, re.IGNORECASE) is not None


def divided(word: str, count: int, gap: int = 0) -> list[str]:
    """Into at most so many syllables. A cut that is next to a `gap` in the print, at this index, moves there."""
    cuts = _cuts(word)
    nearest = min(cuts, key=lambda cut: abs(cut - gap), default=0)
    if gap and count > 1 and abs(nearest - gap) <= 2 and gap not in cuts:
        cuts = sorted([gap, *[cut for cut in cuts if cut != nearest][: count - 2]])
    cuts = cuts[: count - 1]
    return [word[start:stop] for start, stop in zip([0, *cuts], [*cuts, len(word)], strict=True)]
