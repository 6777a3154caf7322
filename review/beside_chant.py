"""A file of square notation beside its scan. Manuscripts are often misread, so suggestions only say what seems so."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from ..collation.chant import ChantComparison, Step, compare_chant
from ..collation.notices import runs_of
from ..notation.tokens.grammar import LINE_BREAK, parse_token
from ..scans.scan import Place
from .beside import Beside
from .wording import counted, listed, symbol_name, with_article

_SURE = 0.5  # the share of the page's readings that must differ from the file
_NAMED = 3
_ORDINALS = ("bottom", "second", "third", "top")


@dataclass
class BesideChant(Beside):
    @cached_property
    def chant(self) -> ChantComparison:
        return compare_chant(self.score.tokens, self.scan)

    @property
    def is_same_piece(self) -> bool:
        """A line or two agree by chance."""
        matched = sum(each is not None for each in self.chant.systems)
        return 2 * matched >= min(len(self.chant.systems), len(self.scan.systems)) and matched > 0

    @cached_property
    def places(self) -> dict[tuple[int, int], Place]:
        return {(0, line): Place(system, 0, 0) for line, system in enumerate(self.chant.systems) if system is not None}

    def unplaced(self) -> list[list[str]]:
        runs = runs_of([line for line, system in enumerate(self.chant.systems) if system is None])
        return [[self.score.measure_numbers[0][at] for at in run] for run in runs]

    def not_compared(self) -> list[str]:
        return ["the text", "how notes are grouped into neumes"]

    def _differences_noticed(self) -> list[str]:
        used = [each.system for each in self.chant.steps if each.system is not None]
        surplus = {"before the file begins": used[0], "after the file ends": len(self.scan.systems) - 1 - used[-1]}
        said = [f"The scan has {counted(count, 'more line')} {where}." for where, count in surplus.items() if count]
        return [*said, *super()._differences_noticed()]

    @cached_property
    def suggestions(self) -> dict[int, str]:
        said: dict[int, list[str]] = {}
        last = next((each.at for each in self.chant.steps if each.at is not None), 0)
        has_begun = False
        for is_missing, run in groupby(self.chant.steps, key=lambda step: step.at is None):
            if is_missing:
                said.setdefault(last, []).extend(self._missing(list(run), last, "after" if has_begun else "before"))
                continue
            for at, seen, _ in run:
                last, has_begun = at or 0, True
                said.setdefault(last, []).extend(self._other(last, seen and seen.text))
        return {at: "; ".join(own) for at, own in said.items() if own and self.chant.chance[at] >= _SURE}

    def _name(self, at: int) -> str:
        """With a note's number in its line, since a line has many that are alike."""
        score, token = self.score, parse_token(self.score.tokens[at])
        name = symbol_name(token, score.note_at(at))
        if token.kind != "neume":
            return f"the {name}"
        line = score.tokens[score.measure.index(score.measure[at]) : at + 1]
        return f"note {sum(parse_token(each).kind == 'neume' for each in line)} ({name})"

    def _other(self, at: int, theirs: str | None) -> list[str]:
        ours = self.score.tokens[at]
        if ours == theirs or LINE_BREAK in (ours, theirs):
            return []
        if theirs is None:
            return [f"{self._name(at)} was not found on the page"]
        own, seen = parse_token(ours), parse_token(theirs)
        if own.kind != seen.kind or own.kind == "chant-clef":
            return [f"the page seems to have {_described(theirs)} for {self._name(at)}"]
        rise = (seen.position or 0) - (own.position or 0)
        changes = [with_article(symbol_name(seen))] * (own.value != seen.value)
        changes += [f"{counted(abs(rise), 'step')} {'higher' if rise > 0 else 'lower'}"] * bool(rise)
        return [f"{self._name(at)} seems to be {', '.join(changes)} on the page"]

    def _missing(self, run: list[Step], beside: int, side: str) -> list[str]:
        texts = [each.seen.text for each in run if each.seen and each.seen.text != LINE_BREAK]
        what = listed(list(map(_described, texts))) if 0 < len(texts) <= _NAMED else counted(len(texts), "more sign")
        return [f"the page seems to have {what} {side} {self._name(beside)}"] * bool(texts)


def _described(text: str) -> str:
    token = parse_token(text)
    line, is_space = divmod(token.position or 0, 2)
    if not 0 <= line < len(_ORDINALS):
        place = "below the staff" if line < 0 else "above the staff"
    else:
        place = f"{'above' if is_space else 'on'} the {_ORDINALS[line]} line"
    return f"{with_article(symbol_name(token))} {place}"
