"""Square notation as MEI."""

from omrbench.notation.tokens.grammar import lines_of, parse_token

from scores import write

_SHAPES = {"inclinatum": 'tilt="se"', "oblique": 'ligated="true"'}


def chant(*lines, name="chant.mei"):
    body = "".join(f"<sb/>{line}" for line in lines)
    definition = '<scoreDef><staffGrp><staffDef n="1" lines="4" notationtype="neume"/></staffGrp></scoreDef>'
    section = f"<section><staff><layer>{body}</layer></staff></section>"
    music = f"<music><body><mdiv><score>{definition}{section}</score></mdiv></body></music>"
    return write(f'<mei xmlns="http://www.music-encoding.org/ns/mei">{music}</mei>', name)


def chant_of(tokens, name="chant.mei"):
    bottom, lines = 17, []
    for line in lines_of(tokens):
        lines.append("")
        for token in map(parse_token, line[:-1]):
            octave, step = divmod(bottom + token.position, 7)
            pitch = f'pname="{"cdefgab"[step]}" oct="{octave}"'
            if token.kind == "chant-clef":
                bottom = {"C": 21, "F": 24}[token.value] - token.position
                lines[-1] += f'<clef shape="{token.value}" line="{token.position // 2 + 1}"/>'
            elif token.kind == "custos":
                lines[-1] += f"<custos {pitch}/>"
            else:
                lines[-1] += f"<syllable><neume><nc {pitch} {_SHAPES.get(token.value, '')}/></neume></syllable>"
    return chant(*lines, name=name)
