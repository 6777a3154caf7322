"""Between a score's tokens and what each measure shows in print.

In print, every system opens with the clef and the key, a change of clef stands before the barline, and a repeat that
opens a system stands after the key. A key signature's accidentals are spelled `key.sharp.pos8` here.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from ..notation.grammar import REGULAR_BARLINE, RETURN_TO_TOP, parse_token
from ..notation.pitch import bottom_line_of, key_position
from ..notation.score import Score

KEY, _ACCIDENTAL = "key.", "accid."
OPENING_REPEAT = "repeat.start"
# The barline that ends a system, by the one that the tokens have there.
_BEFORE_BREAK = {"barline.repeat-start": REGULAR_BARLINE, "barline.repeat-both": "barline.repeat-end"}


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
