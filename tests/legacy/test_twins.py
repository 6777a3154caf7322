"""`twins`, which compares measures that look alike on the page."""

import numpy as np

import omrbench
from omrbench.legacy.twins import warping_distances

from pages import engraved_page
from scores import attributes, note, score, write


def test_warping_ignores_spacing_and_not_shape():
    a, b = np.eye(2, dtype=np.float32)
    sequences = [[a, b, b], [a, a, b], [b, a, a]]
    distances = warping_distances(np.concatenate(sequences), np.array([0, 3, 6, 9]))
    assert distances[0, 1] == 0 < distances[0, 2] == distances[2, 0]


def test_twins_flags_the_one_of_several_like_measures_that_was_read_otherwise():
    measures = [attributes() + note("C5", "whole"), *[note("C5") + note("E5") + note("G4", "half"), note("A4") * 4] * 6]
    engraved_page(score(measures))[0].save("page.png")
    measures[4] = note("A4") * 3 + note("B4")
    tokens = omrbench.tokenize(write(score(measures)))
    scores = omrbench.load_detector("twins").predict(tokens, scan=omrbench.read_scan("page.png"))
    assert tokens[scores.argmax()] == "quarter.noBeam.up.pos4"
