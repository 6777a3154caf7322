"""What a score holds that has no token."""

from lxml import etree

from ..score import Score

_MUSICXML = {
    "lyrics": "lyric",
    "words": "words rehearsal",
    "tempo marks": "metronome",
    "chord symbols": "harmony",
    "figured bass": "figured-bass",
    "frets": "fret",
    "fingerings": "fingering",
    "hairpins": "wedge",
    "pedal marks": "pedal",
    "volta brackets": "ending",
    "segno and coda signs": "segno coda",
    "arpeggios": "arpeggiate",
    "glissandos": "glissando slide",
    "notehead shapes": "notehead",
    "measure repeats": "measure-repeat beat-repeat",
    "transpositions": "transpose",
}
_MEI = {
    "lyrics": "syl",
    "words": "dir reh",
    "tempo marks": "tempo",
    "chord symbols": "harm",
    "figured bass": "fb",
    "frets": "tabGrp",
    "fingerings": "fing",
    "hairpins": "hairpin",
    "pedal marks": "pedal",
    "volta brackets": "ending",
    "segno and coda signs": "repeatMark",
    "arpeggios": "arpeg",
    "glissandos": "gliss",
    "measure repeats": "mRpt mRpt2 beatRpt halfmRpt multiRpt",
}


def without_tokens(*scores: Score) -> list[str]:
    """The kinds of marking that any of the scores has."""
    found = set()
    for score in scores:
        tags = {
            each.tag for each in (score.document.root if score.division is None else score.division).iter(etree.Element)
        }
        found |= {
            name for name, own in (_MEI if score.document.is_mei else _MUSICXML).items() if tags & set(own.split())
        }
    return [name for name in _MUSICXML if name in found]
