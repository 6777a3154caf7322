import pytest
from lxml import etree

import omrbench
from omrbench.notation.tokens.layout import locate

from chants import chant
from running import cli


def neume(*components):
    written = (f'<nc pname="{each[0]}" oct="{each[1]}" {each[2:]}/>' for each in components)
    return f"<syllable><neume>{''.join(written)}</neume></syllable>"


C_CLEF, F_CLEF = '<clef shape="C" line="4"/>', '<clef shape="F" line="3"/>'


def test_positions_count_from_the_clef_in_force_and_lines_are_measures():
    first = C_CLEF + neume("c3", 'b2tilt="se"') + '<custos pname="f" oct="3"/>'
    tokens = omrbench.tokenize(chant(first, F_CLEF + neume('f3ligated="true"', 'e3ligated="true"')))
    assert " ".join(tokens) == (
        "chantClef.C.pos6 neume.punctum.pos6 neume.inclinatum.pos5 custos.plain.pos9 break.line "
        "chantClef.F.pos4 neume.oblique.pos4 neume.oblique.pos3 break.line"
    )
    assert locate(tokens) == ([0] * 9, [0] * 5 + [1] * 4)
    assert {omrbench.parse_token(each).kind for each in tokens} == {"chant-clef", "neume", "custos", "break"}


def test_conventions_make_no_difference():
    plain = omrbench.tokenize(chant(C_CLEF + neume("g2", "a2", "b2")))
    assert omrbench.tokenize(chant(C_CLEF + neume('g2tilt="s"') + '<accid accid="f"/>' + neume("a2", "b2"))) == plain


def test_check_takes_the_chant_detector_and_colours_the_file():
    lines = [C_CLEF + neume("g2", "a2", "c3", "a2") * 5 + '<custos pname="g" oct="2"/>'] * 5
    lines[2] = neume('g3tilt="se"', 'f3tilt="se"') + neume("e2", "f2", "a2", "f2") * 5
    shown = cli("check", chant(*lines), "--out", "out.mei", "--html", "out.html").stdout
    assert "(chant, " in shown and shown.splitlines()[3].split()[:2] == ["Chant", "3"] and "inclinatum" in shown
    assert etree.parse("out.mei").xpath("//*[local-name()='nc'][@color]") and omrbench.tokenize(
        "out.mei"
    ) == omrbench.tokenize("chant.mei")
    assert "Use .mei" in omrbench.check("chant.mei", out="out.musicxml")[0]["error"]


def test_obliques_are_weighted_by_their_clicks(mirror):
    from sklearn.metrics import average_precision_score

    rows = omrbench.load_dataset("omr-errors", "salzinnes", "validation")
    tokens, labels = ([each for row in rows for each in row[name]] for name in ("tokens", "labels"))
    result = omrbench.evaluate(lambda own: list(map(len, own)), ["salzinnes"], split="validation", resamples=0)
    weights = [5.5 if "oblique" in each else 1 for each in tokens]
    expected = average_precision_score(labels, list(map(len, tokens)), sample_weight=weights)
    assert result["configs"]["salzinnes"]["metrics"]["ap_by_clicks"] == pytest.approx(expected)
