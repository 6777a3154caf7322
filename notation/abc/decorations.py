"""ABC's decorations in MEI's terms."""

from ..mei.vocabulary import DYNAMICS

SYMBOLS = {".": "!staccato!", "~": "!roll!", "H": "!fermata!", "L": "!accent!", "M": "!lowermordent!", "O": "!coda!"}
SYMBOLS |= {"P": "!uppermordent!", "S": "!segno!", "T": "!trill!", "u": "!upbow!", "v": "!downbow!"}
SYMBOLS |= {"J": "!slide!", "R": "!roll!"}  # not in the standard, but usual
ARTICULATIONS = {
    "staccato": "stacc",
    "wedge": "stacciss",
    "tenuto": "ten",
    "accent": "acc",
    "emphasis": "acc",
    ">": "acc",
    "marcato": "marc",
    "^": "marc",
    "upbow": "upbow",
    "downbow": "dnbow",
    "open": "open",
    "plus": "stop",
    "+": "stop",
    "snap": "snap",
    "slide": "scoop",
}
# A control event's tag and form.
CONTROLS = {
    "trill": ("trill", None),
    "trill(": ("trill", None),
    "lowermordent": ("mordent", "lower"),
    "mordent": ("mordent", "lower"),
    "uppermordent": ("mordent", "upper"),
    "pralltriller": ("mordent", "upper"),
    "roll": ("turn", "upper"),
    "turn": ("turn", "upper"),
    "turnx": ("turn", "upper"),
    "invertedturn": ("turn", "lower"),
    "invertedturnx": ("turn", "lower"),
    "fermata": ("fermata", "norm"),
    "invertedfermata": ("fermata", "inv"),
    "breath": ("breath", None),
    "arpeggio": ("arpeg", None),
}
WORDS = {"segno": "𝄋", "coda": "𝄌", "dacoda": "Da Coda", "dacapo": "Da Capo", "fine": "Fine"}
WORDS |= {each: each for each in ("D.C.", "D.S.", "D.C.alfine", "D.C.alcoda", "D.S.alfine", "D.S.alcoda")}
TREMOLOS = {"/": "1slash", "//": "2slash", "///": "3slash"}
NAMES = frozenset((*ARTICULATIONS, *CONTROLS, *WORDS, *TREMOLOS, *DYNAMICS))
