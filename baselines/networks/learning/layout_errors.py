"""Made-up errors in a file's frame, which the public generators seldom make: parts that stray, barlines and meters."""

from collections.abc import Sequence

from ....builders.generators.stream import Stream, Weighted
from ....notation.tokens.grammar import REGULAR_BARLINE, RETURN_TO_TOP, parse_token
from ....notation.tokens.layout import parse_tokens

Bar = list[str]  # one staff's measure, with its barline
Round = list[Bar]

FINAL_BARLINE = "barline.final"
_SLIPS = Weighted({"other barline": 3, "last barline": 3, "false barline": 3, "lost barline": 3, "meter": 5})
_BARLINES = (REGULAR_BARLINE, REGULAR_BARLINE, "barline.double", FINAL_BARLINE, "barline.repeat-end")
_METERS = ("2/2", "2/4", "3/4", "4/4", "4/4", "3/8", "6/8", "3/2", "6/4", "9/8", "12/8")
_SYSTEM_MEASURES = (3, 4, 5, 6, 7)


def rounds_in(tokens: Sequence[str]) -> list[Round]:
    """Empty unless every round has the same staves, each with its barline."""
    rounds: list[Round] = [[[]]]
    for token in tokens:
        if token == RETURN_TO_TOP:
            rounds.append([[]])
            continue
        rounds[-1][-1].append(token)
        if token.startswith("barline."):
            rounds[-1].append([])
    is_regular = not any(bars.pop() for bars in rounds) and not rounds.pop()
    return rounds if is_regular and len(set(map(len, rounds))) == 1 and rounds[0] else []


def spelled(rounds: Sequence[Round]) -> list[str]:
    return [token for bars in rounds for bar in (*bars, [RETURN_TO_TOP]) for token in bar]


def with_parts_astray(tokens: Sequence[str], stream: Stream) -> list[str]:
    """Some systems get staves of their own, which rest in all others. Or several systems are taken for one."""
    rounds = rounds_in(tokens)
    if len(rounds) < 3 * max(_SYSTEM_MEASURES):
        return list(tokens)
    staves, signs = len(rounds[0]), list(map(_opening_signs, rounds[0]))
    if stream.chance(0.25):
        spare, signs = _stacked(rounds, stream), signs * 4
    else:
        moved = range(staves) if stream.chance(0.65) else [stream.below(staves)]
        spare, signs = _strayed(rounds, moved, stream), [signs[staff] for staff in moved]
    for bar, own in zip(spare[0], signs, strict=False):
        bar[:0] = own
    pairs = zip(spare, rounds, strict=True) if stream.chance(0.8) else zip(rounds, spare, strict=True)
    return spelled([above + below for above, below in pairs])


def _rest_like(bar: Bar) -> Bar:
    return ["rest.whole", bar[-1]]


def _opening_signs(bar: Bar) -> list[str]:
    meters = [index for index, token in enumerate(bar) if token.startswith("timeSig.")]
    return bar[: meters[0] + 1] if meters else [token for token in bar[:1] if token.startswith("clef.")]


def _strayed(rounds: list[Round], moved: Sequence[int], stream: Stream) -> list[Round]:
    """The rounds of the new staves. The music that they get is taken out of `rounds`."""
    spare = [[_rest_like(bars[staff]) for staff in moved] for bars in rounds]
    strayed: set[int] = set()
    for _ in range(stream.pick((1, 1, 1, 2, 3))):
        start = 1 + stream.below(len(rounds) - 1)
        strayed |= set(
            range(start, min(start + stream.pick(_SYSTEM_MEASURES) * stream.pick((1, 1, 2, 4)), len(rounds)))
        )
    for index in strayed:
        for place, staff in enumerate(moved):
            rounds[index][staff], spare[index][place] = spare[index][place], rounds[index][staff]
    return spare


def _stacked(rounds: list[Round], stream: Stream) -> list[Round]:
    """As `_strayed`. Some systems in a row lie on top of each other, so `rounds` grows shorter."""
    length = stream.pick(_SYSTEM_MEASURES)
    systems = min(1 + stream.below(4), len(rounds) // length - 2)
    start = 1 + stream.below(len(rounds) - (systems + 1) * length)
    lifted = rounds[start : start + systems * length]
    del rounds[start : start + systems * length]
    spare = [[_rest_like(bar) for _ in range(systems) for bar in bars] for bars in rounds]
    for offset in range(length):
        spare[start + offset] = [bar for bars in lifted[offset::length] for bar in bars]
    return spare


def with_one_slip(tokens: Sequence[str], stream: Stream) -> list[str]:
    """One barline or the meter is misread, on all staves alike."""
    rounds = rounds_in(tokens)
    if not rounds:
        return list(tokens)
    slip, index = _SLIPS.draw(stream), stream.below(len(rounds))
    if slip == "meter":
        meter = [f"timeSig.{stream.pick(_METERS)}"] if stream.chance(0.75) else []
        rounds[0] = [
            [new for old in bar for new in (meter if old.startswith("timeSig.") else [old])] for bar in rounds[0]
        ]
    elif slip == "false barline":
        rounds[index : index + 1] = _divided(rounds[index], stream.pick((0.25, 0.5, 0.75)))
    elif slip == "lost barline" and index:
        rounds[index - 1 : index + 1] = [[a[:-1] + b for a, b in zip(*rounds[index - 1 : index + 1], strict=True)]]
    else:
        barline = stream.pick(_BARLINES)
        for bar in rounds[-1 if slip == "last barline" else index]:
            bar[-1] = barline
    return spelled(rounds)


def _divided(bars: Round, share: float) -> list[Round]:
    halves = [(bar[:cut], bar[cut:]) for bar in bars for cut in [_moment_start(bar, share)]]
    return [[[*first, REGULAR_BARLINE] for first, _ in halves], [second for _, second in halves]]


def _moment_start(bar: Bar, share: float) -> int:
    """The index of the moment that lies this share of the way through a bar's moments."""
    moments = parse_tokens(bar).measures[0].moments
    return moments[int(share * len(moments))].start if moments else len(bar) - 1


def as_short_file(tokens: Sequence[str], stream: Stream) -> list[str]:
    """A right one ends with a final barline, or just stops: an incipit may do so within a measure."""
    rounds = rounds_in(tokens)
    if len(rounds) < 2:
        return list(tokens)
    if stream.chance(0.45):
        rounds[-1] = [[*bar[:-1], FINAL_BARLINE] for bar in rounds[-1]]
    elif len(rounds[-1]) == 1 and stream.chance(0.4):
        (bar,), _ = _divided(rounds[-1], stream.pick((0.25, 0.5, 0.75)))
        beams = [token.beam for token in map(parse_token, bar) if token.kind == "note"]
        if beams and beams[-1] in ("noBeam", "stop"):
            rounds[-1] = [bar]
    return spelled(rounds)
