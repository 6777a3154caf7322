"""Square notation as MEI."""

from omrbench.notation.mei.neume_writer import neume_mei

from scores import write


def chant(*lines, name="chant.mei"):
    body = "".join(f"<sb/>{line}" for line in lines)
    definition = '<scoreDef><staffGrp><staffDef n="1" lines="4" notationtype="neume"/></staffGrp></scoreDef>'
    section = f"<section><staff><layer>{body}</layer></staff></section>"
    music = f"<music><body><mdiv><score>{definition}{section}</score></mdiv></body></music>"
    return write(f'<mei xmlns="http://www.music-encoding.org/ns/mei">{music}</mei>', name)


def chant_of(tokens, name="chant.mei"):
    return write(neume_mei(tokens, "A chant").decode(), name)
