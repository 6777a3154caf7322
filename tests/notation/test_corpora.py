"""The reader against real files, and against readings that are not ours."""

import warnings
from collections import Counter

import pytest
from lxml import etree

from omrbench import align, parse_token, parse_tokens, read_score
from omrbench.builders.sources import msqd, starter, thesis
from omrbench.notation.comparing.operations import MATCH
from omrbench.notation.music.pitch import bottom_line_of
from omrbench.support.errors import InputError


def test_msqd_notes_and_rests_match_the_files_one_for_one(mirror):
    paths = msqd.SOURCE.fetch(list(msqd.SOURCE.checksums))
    assert len(paths) == 104
    for path in paths[::3]:
        read = read_score(path)
        printed = read.document.root.xpath("//note[not(@print-object='no')]")
        kinds = [(element, parse_token(token).kind) for token, element in zip(read.tokens, read.elements, strict=True)]
        assert Counter(each for each in kinds if each[1] in ("note", "rest")) == Counter(
            (element, "note" if element.find("rest") is None else "rest") for element in printed
        ), path.name


def test_final_versions_agree_with_the_thesis_tokens(mirror):
    def notes(tokens, graces):
        return [
            (each.value, each.position)
            for each in map(parse_token, tokens)
            if each.kind == "note" and (graces or not each.grace)
        ]

    published = {(piece.work, piece.movement): piece.reference for piece in thesis.read("omr_quartets").pieces}
    pieces = msqd.read("C0").pieces
    assert len(pieces) == 24
    for piece in pieces:
        sides = (piece.reference, published[piece.work, piece.movement])
        ours, theirs = (notes(side, True) for side in sides)
        assert (Counter(ours) & Counter(theirs)).total() >= 0.995 * max(len(ours), len(theirs)), piece.id
        # In order too, but without grace notes: the thesis puts those after their main note.
        ours, theirs = (notes(side, False) for side in sides)
        assert (align(ours, theirs).path == MATCH).sum() >= 0.99 * max(len(ours), len(theirs)), piece.id


def music21_notes(path):
    """The value and the pitch, in staff steps from C0, of each printed note."""
    from music21 import converter, harmony

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        parsed = converter.parse(path, format="musicxml", forceSource=True, storePickle=False)
    return Counter(
        (
            each.duration.type.replace("longa", "long"),
            (note.displayPitch() if hasattr(note, "displayPitch") else note.pitch).diatonicNoteNum - 1,
        )
        for each in parsed.recurse().notes
        if not isinstance(each, harmony.Harmony)
        for note in getattr(each, "notes", [each])
        if not (note.style.hideObjectOnPrint or each.style.hideObjectOnPrint)
    )


def our_notes(read):
    """From the tokens alone: each position is read back through the clef before it on its staff."""
    notes, clefs = Counter(), {}
    for token, staff in zip(map(parse_token, read.tokens), read.staff, strict=True):
        if token.kind == "clef":
            clefs[staff] = token.value
        elif token.kind == "note":
            notes[token.value, token.position + bottom_line_of(clefs.get(staff))] += 1
    return notes


def without_octaves(notes):
    return Counter((value, pitch % 7) for value, pitch in notes.elements())


def test_the_musicxml_test_suite_reads_as_music21_reads_it(mirror):
    paths = sorted(mirror.glob("cuthbertLab/*/*/xmlFiles/*"))
    assert len(paths) == 100
    different, malformed = [], []
    for path in paths:
        try:
            read = read_score(path)
        except InputError:
            malformed.append(path)
            continue
        ours, theirs = our_notes(read), music21_notes(path)
        if read.document.root.find(".//octave-shift") is not None:
            ours, theirs = without_octaves(ours), without_octaves(theirs)
        if ours != theirs:
            different.append((path.name, ours - theirs, theirs - ours))
    for path in malformed:
        with pytest.raises(etree.XMLSyntaxError):
            etree.parse(path)
    assert different == []


def test_k525_reads_as_music21_reads_it():
    path = starter.package_file(starter.CORRECTED_FILE)
    read = read_score(path)
    assert our_notes(read) == music21_notes(path)
    layout = parse_tokens(read.tokens)
    assert (layout.staff, layout.measure) == (read.staff, read.measure)
    assert sum(each.length == 4 for each in layout.measures) > 0.99 * len(layout.measures)
