"""A short way to write tokens."""

from hypothesis import strategies as st

WORDS = {
    "h": "half.noBeam.up.pos2",
    "H": "half.noBeam.down.pos-2",
    "q": "quarter.noBeam.up.pos2",
    "Q": "quarter.noBeam.down.pos7",
    "e": "eighth.noBeam.up.pos2",
    "s": "16th.noBeam.up.pos2",
    "g": "acciaccatura.eighth.noBeam.up.pos3",
    "[": "eighth.start.up.pos2",
    "=": "eighth.continue.up.pos2",
    "]": "eighth.stop.up.pos2",
    "r": "rest.eighth",
    "R": "rest.whole",
    ".": "duration.dot.pos3",
    "3": "tuplet.3",
    "|": "barline.regular",
    "/": "barline.return-to-top",
} | {meter: f"timeSig.{meter}" for meter in ("2/4", "3/4", "4/4", "6/8")}
_OTHERS = [
    "^",
    "^",
    "tie.start.pos2",
    "tie.end.pos2",
    "slur.start.pos2",
    "slur.end.pos2",
    "accid.sharp.pos2",
    "clef.alto",
]
_OTHERS += [
    "dynamics.p",
    "articulation.accent.pos1",
    "tremolo.pair2",
    "rest.odd",
    "timeSig.0/4",
    "timeSig.x",
    "who.knows",
]

any_tokens = st.lists(st.sampled_from([*WORDS.values(), *_OTHERS, *[WORDS["|"]] * 3]), max_size=60)


def tokens(text):
    return [WORDS.get(word, word) for word in text.split()]
