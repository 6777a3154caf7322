"""Made-up files: a correct score as someone else might have entered it, with mistakes of any kind and rate."""

from collections.abc import Callable, Sequence

from ...builders.generators import corrupted_tokens
from ...builders.generators.stream import Stream
from ...builders.generators.styles import by_the_rules
from ...builders.rows import Row
from ...notation.differences.cells import Cell, cells_of, spelled, texts_of
from ...notation.tokens.classes import label_pair, without
from ...notation.tokens.cutting import MOMENT
from ...notation.tokens.grammar import STACK, note_text, parse_token
from ...notation.tokens.layout import parse_tokens
from ...notation.tokens.transpose import moved
from ..collation.comparison import NOT_COMPARED
from .gross import GROSS, with_gross_error
from .slips import SLIPS, with_slips

_GENERATORS = ("varied", "varied", "varied", "structured", "structured", "clumped")
_RATES = (0.03, 0.1, 0.2, 0.33, 0.5, 1.0, 1.6)
_MOVED_SHARES = (0, 0, 0.003, 0.007, 0.02, 0.05)
_SLIP_CHANCES, _SLIP_COUNTS = (0.1, 0.2, 0.4, 0.7), (1, 1, 1, 1, 2, 2, 3, 5)
_FALSE_MARK_SHARES, _GROSS_CHANCE = (0, 0, 0, 0.01, 0.03, 0.1), 0.2
_HABIT_CHANCE, _HABIT_SHARES = 0.3, (0.02, 0.05, 0.05, 0.15, 0.4, 1.0)


def with_moved_notes(tokens: Sequence[str], chosen: Sequence[int], stream: Stream) -> list[str]:
    """Moves these notes by one or two steps, a lone one with its marks, which leaves good music."""
    layout, changed, wanted = parse_tokens(tokens), list(tokens), set(chosen)
    for moment in (moment for measure in layout.measures for moment in measure.moments):
        positions = [layout.tokens[at].position for at in moment.notes]
        for at in (at for at in moment.notes if at in wanted):
            position = layout.tokens[at].position or 0
            steps = stream.pick([each for each in (-2, -1, 1, 2) if position + each not in positions] or [0])
            for other in range(moment.start, moment.stop):
                token = layout.tokens[other]
                if other == at or len(positions) == 1 or (token.position == position and token.kind != "note"):
                    changed[other] = moved(token, [position], steps)
    return changed


def _other_stems(texts: list[str], stream: Stream) -> list[str]:
    def turned(text: str, positions: list[int], is_up: bool) -> str:
        token = parse_token(text)
        if token.kind == "note":
            return note_text(
                token.value or "", token.beam or "", "down" if is_up else "up", token.position or 0, token.grace
            )
        is_beside = token.kind in ("slur", "articulation") and token.position is not None
        return token.at(positions[0] + positions[-1] - (token.position or 0)) if is_beside else text

    cells, start = cells_of(texts), stream.below(2) * stream.below(len(texts))
    for at, cell in enumerate(cells):
        if cell.kind == MOMENT and cell.positions and at >= start / 2:
            is_up = any(each.token.stem == "up" for each in cell.sounding)
            cells[at] = Cell(
                MOMENT, spelled(Cell(MOMENT, [turned(each, cell.positions, is_up) for each in cell.texts]).items)
            )
    return texts_of(cells)


def _one_stem_direction(texts: list[str], stream: Stream) -> list[str]:
    """As a program turns the stems of a second voice."""
    old, new = (".up.", ".down.")[:: stream.pick((1, -1))]
    has_voices = any(len({each.token.stem for each in cell.sounding}) > 1 for cell in cells_of(texts))
    return texts if has_voices else [each.replace(old, new) for each in texts]


def _other_slurs(texts: list[str], stream: Stream) -> list[str]:
    steps, tokens = stream.pick((-7, -5, -2, 2, 5, 7)), map(parse_token, texts)
    return [each.at((each.position or 0) + steps) if each.kind == "slur" else each.text for each in tokens]


def _numbered_triplets(texts: list[str], stream: Stream) -> list[str]:
    beams = [parse_token(each).beam for each in texts]
    middles = {at for at in range(1, len(texts) - 1) if beams[at - 1 : at + 2] == ["start", "continue", "stop"]}
    return [
        each
        for at, text in enumerate(texts)
        for each in ([text] if at not in middles else [text, STACK, "tuplet.3"][:: 1 if ".up." in text else -1])
    ]


def _hidden_rests(texts: list[str], stream: Stream) -> list[str]:
    return texts_of(
        Cell(cell.kind, without(cell.texts, {"rest"})) if cell.positions else cell for cell in cells_of(texts)
    )


def _other_grace_notes(texts: list[str], stream: Stream) -> list[str]:
    old, new = ("acciaccatura", "appoggiatura")[:: stream.pick((1, -1))]
    return [each.replace(old, new) for each in texts]


def _left_out(name: str) -> Callable[[list[str], Stream], list[str]]:
    return lambda texts, _: without(texts, {name})


_HABITS = (
    *(_other_stems, _one_stem_direction, _other_slurs, _numbered_triplets, _hidden_rests, _other_grace_notes),
    *map(_left_out, ("slur", "staccato", "tuplet", "ornament", "fermata")),
)


def reentered(reference: Sequence[str], stream: Stream) -> list[str]:
    """It differs from the page only in ways that correct files do."""
    tokens = by_the_rules(reference, stream.chance(0.2)) if stream.chance(0.3) else list(reference)
    habits = [(each, stream.pick(_HABIT_SHARES)) for each in _HABITS if stream.chance(_HABIT_CHANCE)]
    changed: list[str] = []
    for measure in parse_tokens(tokens).measures:
        texts = tokens[measure.start : measure.stop]
        for habit, share in habits:
            texts = habit(texts, stream) if stream.chance(share) else texts
        changed += texts
    return changed


def _with_false_marks(tokens: list[str], stream: Stream) -> list[str]:
    """An engine takes fingerings and specks for staccatos and tuplet numbers, and hairpins for slurs."""
    staccatos, tuplets, slurs = (stream.pick(_FALSE_MARK_SHARES) for _ in range(3))
    cells, slur_ends = cells_of(tokens), -1
    for at, cell in ((at, cell) for at, cell in enumerate(cells) if cell.kind == MOMENT and cell.positions):
        height = stream.pick((cell.positions[0] - 2, cell.positions[-1] + 2))
        marks = [f"articulation.staccato.pos{height | 1}"] * stream.chance(staccatos)
        marks += ["tuplet.3"] * stream.chance(tuplets / 4) + [f"slur.end.pos{height}"] * (0 <= slur_ends <= at)
        slur_ends = -1 if slur_ends <= at else slur_ends
        if slur_ends < 0 and stream.chance(slurs / 2):
            marks, slur_ends = [*marks, f"slur.start.pos{height}"], at + 1 + stream.below(4)
        cells[at] = Cell(MOMENT, spelled(Cell(MOMENT, cell.texts + marks).items)) if marks else cell
    return texts_of(cells)


def _with_lone_errors(tokens: list[str], stream: Stream) -> list[str]:
    share = stream.pick(_MOVED_SHARES)
    notes = [at for at, text in enumerate(tokens) if parse_token(text).kind == "note" and stream.chance(share)]
    tokens, chance = with_moved_notes(tokens, notes, stream), stream.pick(_SLIP_CHANCES)
    for name in (each for each in SLIPS if stream.chance(chance)):
        # An engine or a person that loses one accidental, tie or repeat may lose them all.
        counts = (*_SLIP_COUNTS, 10, 30) if name.startswith("lost") else _SLIP_COUNTS
        tokens = with_slips(tokens, name, stream.pick(counts) * (1 + len(tokens) // 4000), stream)[0]
    return tokens


def made_up_row(reference: Sequence[str], stream: Stream) -> Row:
    """One in twenty is right, and half have only lone errors."""
    tokens = correct = reentered(reference, stream) if stream.chance(0.75) else list(reference)
    draw = stream.uniform()
    if 0.05 < draw < 0.65:
        tokens = _with_lone_errors(tokens, stream)
    if draw > 0.55:
        tokens = corrupted_tokens(tokens, stream.pick(_GENERATORS), stream, stream.pick(_RATES))
        tokens = _with_false_marks(tokens, stream)
    if stream.chance(_GROSS_CHANCE) and (gross := with_gross_error(tokens, stream.pick(list(GROSS)), stream)):
        tokens = gross.tokens
    labelling = label_pair(tokens, correct, NOT_COMPARED)
    return {"tokens": tokens, "reference": correct, "labels": labelling.labels, "scored": labelling.scored}
