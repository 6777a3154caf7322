"""The words that tell a player what to do, as against those that are sung."""

from operator import ne

from ...notation.editing.markings import DYNAMICS
from ...notation.music.markings import plain_letters

_TERMS = frozenset(
    [
        "accel",
        "accelerando",
        "adagio",
        "affettuoso",
        "agitato",
        "allargando",
        "allegretto",
        "allegro",
        "andante",
        "andantino",
        "animato",
        "appassionato",
        "arco",
        "assai",
        "attacca",
        "brio",
        "calando",
        "cantabile",
        "coda",
        "cres",
        "cresc",
        "crescendo",
        "dc",
        "decres",
        "decresc",
        "decrescendo",
        "dim",
        "dimin",
        "diminuendo",
        "div",
        "dolce",
        "dolcissimo",
        "ds",
        "espr",
        "espress",
        "espressivo",
        "fine",
        "fuoco",
        "giocoso",
        "grave",
        "grazioso",
        "larghetto",
        "largo",
        "legato",
        "leggiero",
        "lento",
        "loco",
        "maestoso",
        "marcato",
        "meno",
        "moderato",
        "molto",
        "morendo",
        "mosso",
        "moto",
        "ped",
        "perdendosi",
        "piu",
        "più",
        "pizz",
        "poco",
        "prestissimo",
        "presto",
        "primo",
        "rall",
        "rallentando",
        "rinf",
        "rit",
        "ritard",
        "ritardando",
        "riten",
        "ritenuto",
        "rubato",
        "scherzando",
        "segno",
        "sempre",
        "simile",
        "smorz",
        "smorzando",
        "sostenuto",
        "sotto",
        "stacc",
        "staccato",
        "string",
        "stringendo",
        "subito",
        "tempo",
        "ten",
        "tenuto",
        "tranquillo",
        "troppo",
        "tutti",
        "vivace",
        "vivo",
        "bewegt",
        "innig",
        "langsam",
        "langsamer",
        "lebhaft",
        "leidenschaftlich",
        "rasch",
        "ruhig",
        "schnell",
        "schneller",
        "ballad",
        "bossa",
        "moderately",
        "slowly",
        "swing",
    ]
)
_LITTLE_WORDS = frozenset(
    [
        "a",
        "al",
        "alla",
        "con",
        "da",
        "dal",
        "e",
        "ed",
        "etwas",
        "i",
        "il",
        "ma",
        "non",
        "quasi",
        "sehr",
        "senza",
        "un",
        "voce",
    ]
)


def _parts(word: str) -> list[str]:
    return [plain_letters(part) for part in word.split(".") if plain_letters(part)]


def respelled(word: str) -> str:
    """A longer term in which one letter was misread, as `crese.` for `cresc.`"""
    letters = plain_letters(word)
    if len(letters) < 5 or letters in _TERMS or letters not in word:
        return word
    near = [term for term in sorted(_TERMS) if len(term) == len(letters) and sum(map(ne, term, letters)) == 1]
    return word.replace(letters, near[0]) if near else word


def is_term(word: str) -> bool:
    return plain_letters(word) in _TERMS or bool(_TERMS.intersection(_parts(word)))


def is_dynamic(word: str) -> bool:
    return plain_letters(word) in DYNAMICS


def is_direction(words: list[str]) -> bool:
    """Whether some are terms, and most could go with those."""
    others = [word for word in words if not (is_term(word) or is_dynamic(word) or plain_letters(word) in _LITTLE_WORDS)]
    return any(map(is_term, words)) and sum(len(plain_letters(word)) > 1 for word in others) < len(words) / 2
