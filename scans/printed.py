"""Between a score's tokens and what each measure shows in print.

In print, every system opens with the clef and the key, a change of clef stands before the barline, and a repeat that
opens a system stands after the key. A key signature's accidentals are spelled `key.sharp.pos8` here, and a rest
of 12 measures is one measure that holds `multirest.12`.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ..notation.music.pitch import bottom_line_of, key_position
from ..notation.score import Score
from ..notation.tokens.grammar import REGULAR_BARLINE, RETURN_TO_TOP, STACK, parse_token

KEY, _ACCIDENTAL = "key.", "accid."
OPENING_REPEAT = "repeat.start"
LONG_REST, MEASURE_REST = "multirest.", "rest.whole"
_RESTS = ("rest.", LONG_REST)
# The barline that ends a system, by the one that the tokens have there.
_BEFORE_BREAK = {"barline.repeat-start": REGULAR_BARLINE, "barline.repeat-both": "barline.repeat-end"}
_AFTER_BREAK = {before: whole for whole, before in _BEFORE_BREAK.items()}


def holds_music(tokens: Iterable[str]) -> bool:
    return any(parse_token(token).kind in ("note", "rest") for token in tokens)


def _split_signs(tokens: Sequence[str]) -> tuple[list[str], list[str], list[str]]:
    """The clef and the key that open a measure, and the rest of it."""
    clefs = next((at for at, token in enumerate(tokens) if not token.startswith("clef.")), len(tokens))
    keys = next((at for at in range(clefs, len(tokens)) if not tokens[at].startswith(KEY)), len(tokens))
    return list(tokens[:clefs][-1:]), list(tokens[clefs:keys]), list(tokens[keys:])


@dataclass
class _InForce:
    """`key` holds each accidental's name and step."""

    clef: str | None = None
    key: list[tuple[str, int]] = field(default_factory=list)

    @property
    def bottom_line(self) -> int:
        return bottom_line_of(self.clef and self.clef.removeprefix("clef."))

    def follow(self, tokens: Iterable[str]) -> None:
        in_key = False
        for token in tokens:
            if token.startswith("clef."):
                self.clef = token
            elif token.startswith(KEY):
                sign = parse_token(_ACCIDENTAL + token.removeprefix(KEY))
                self.key = self.key if in_key else []
                if sign.value != "natural":
                    self.key.append((sign.value or "", ((sign.position or 0) + self.bottom_line) % 7))
            in_key = token.startswith(KEY)

    def key_tokens(self) -> list[str]:
        return [
            f"{KEY}{name}.pos{key_position(step, -1 if 'flat' in name else 1, self.bottom_line)}"
            for name, step in self.key
        ]


def as_printed(score: Score, system_starts: Collection[int]) -> list[list[list[str]]]:
    """By staff and measure, given the index of each measure that opens a system."""
    found: defaultdict[int, defaultdict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    for token, staff, measure, note in zip(score.tokens, score.staff, score.measure, score.notes, strict=True):
        if token != RETURN_TO_TOP:
            in_key = note is None and token.startswith(_ACCIDENTAL)
            found[staff][measure].append(KEY + token.removeprefix(_ACCIDENTAL) if in_key else token)
    return [_print_staff(list(measures.values()), system_starts) for measures in found.values()]


def _print_staff(measures: list[list[str]], system_starts: Collection[int]) -> list[list[str]]:
    printed: list[list[str]] = []
    state = _InForce()
    for index, tokens in enumerate(measures):
        clef, key, rest = _split_signs(tokens)
        state.follow(clef + key)
        if printed:
            printed[-1][-1:-1] = clef
            clef = []
        if index in system_starts or not printed:
            clef, key = [state.clef] if state.clef else [], state.key_tokens()
            if printed and printed[-1][-1] in _BEFORE_BREAK:
                printed[-1][-1] = _BEFORE_BREAK[printed[-1][-1]]
                rest.insert(rest[0].startswith("timeSig."), OPENING_REPEAT)
        state.follow(rest)
        printed.append(clef + key + rest)
    return printed


def printed_measures(score: Score) -> list[range]:
    """The score's measures that each printed one stands for: several, if it is a multi-measure rest."""
    bars = score.staves[0].bars
    starts = [index for index, bar in enumerate(bars) if bar.stands_in != "multirest"]
    return [range(*span) for span in pairwise([*starts, len(bars)])]


def with_long_rests(staff: list[list[str]], shown: Iterable[range]) -> list[list[str]]:
    """One staff of `as_printed`, with an entry for each of `printed_measures`."""
    return [
        [*_split_at_rest(staff[span[0]])[0], f"{LONG_REST}{len(span)}", *_split_at_rest(staff[span[-1]])[1]]
        if len(span) > 1
        else staff[span[0]]
        for span in shown
    ]


def _split_at_rest(tokens: Sequence[str]) -> tuple[list[str], list[str]]:
    at = next((at for at, each in enumerate(tokens) if each.startswith((*_RESTS, "barline."))), len(tokens))
    return list(tokens[:at]), [each for each in tokens[at:] if not each.startswith(_RESTS)]


def measures_rested(staves: Sequence[Sequence[str]]) -> int:
    """How many measures a printed one stands for if it is a multi-measure rest, and otherwise 0."""
    counts = [int(each.removeprefix(LONG_REST)) for tokens in staves for each in tokens if each.startswith(LONG_REST)]
    is_silent = not any(parse_token(each).kind == "note" for tokens in staves for each in tokens)
    return Counter(counts).most_common(1)[0][0] if is_silent and 2 * len(counts) >= len(staves) > 0 else 0


def without_long_rests(system: Iterable[Sequence[Sequence[str]]]) -> list[list[list[str]]]:
    """A system's measures, with each multi-measure rest written out."""
    measures = []
    for staves in system:
        if (count := measures_rested(staves)) < 2:
            measures.append([[MEASURE_REST if each.startswith(LONG_REST) else each for each in own] for own in staves])
            continue
        halves = list(map(_split_at_rest, staves))
        measures.append([[*before, MEASURE_REST, REGULAR_BARLINE] for before, _ in halves])
        measures += [[[MEASURE_REST, REGULAR_BARLINE] for _ in staves] for _ in range(count - 2)]
        measures.append([[MEASURE_REST, *after] for _, after in halves])
    return measures


def as_tokens(systems: Iterable[Sequence[Sequence[Sequence[str]]]]) -> list[str]:
    """The inverse of `as_printed`, from printed tokens by system, measure and staff.

    Each staff's measure ends in exactly one barline, whatever was read, so that the staves stay in step.
    """
    rounds: list[list[list[str]]] = []
    states: defaultdict[int, _InForce] = defaultdict(_InForce)
    carried: dict[int, list[str]] = {}
    for system in map(without_long_rests, systems):
        for index, staves in enumerate(system):
            if rounds and len(staves) != len(rounds[-1]):  # which staff has come or gone is not known
                states.clear()
                carried.clear()
            barline = agreed_barline(staves)
            rounds.append([])
            for staff, tokens in enumerate(staves):
                clef, key, rest = _split_signs([each for each in tokens if parse_token(each).kind != "barline"])
                state, is_opening = states[staff], index == 0
                clef = clef or carried.get(staff, [])
                clef = clef if clef != [state.clef] else []
                state.follow(clef)
                if is_opening and len(rounds) > 1:
                    key = [] if _names_in(key) == _names_in(state.key_tokens()) else key
                    if OPENING_REPEAT in rest and staff < len(rounds[-2]):
                        rest.remove(OPENING_REPEAT)
                        rounds[-2][staff][-1] = after_break(rounds[-2][staff][-1])
                carried[staff] = [rest.pop()] if rest and rest[-1].startswith("clef.") else []
                state.follow(key + rest)
                rounds[-1].append([*_tidied(clef + key + rest), barline])
    return [token for staves in rounds for token in (*(each for tokens in staves for each in tokens), RETURN_TO_TOP)]


def after_break(barline: str) -> str:
    """The one that ends a system, together with a repeat that opens the next."""
    return _AFTER_BREAK.get(barline, "barline.repeat-start")


def agreed_barline(staves: Sequence[Sequence[str]]) -> str:
    last = ([each for each in tokens if parse_token(each).kind == "barline"][-1:] for tokens in staves)
    votes = Counter(each for found in last for each in found)
    return votes.most_common(1)[0][0] if votes else REGULAR_BARLINE


def _names_in(key: list[str]) -> list[str]:
    return [token.split(".")[1] for token in key]


def _tidied(tokens: list[str]) -> list[str]:
    """In the spelling of `tokenize`, and without a `^` whose symbol has gone."""
    kept = [
        each
        for at, each in enumerate(tokens)
        if each != STACK or (0 < at < len(tokens) - 1 and tokens[at + 1] != STACK)
    ]
    return [_ACCIDENTAL + each.removeprefix(KEY) if each.startswith(KEY) else each for each in kept]
