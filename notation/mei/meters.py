"""The meter of each measure of a staff, where a group of time signatures says that several take turns."""

from dataclasses import dataclass, field

from ..music.events import TICKS_PER_QUARTER, Bar, Sign
from ..tokens.grammar import meter_length
from .signatures import sign_of
from .vocabulary import children

_LAST = 1 << 30


@dataclass
class Meters:
    """`now` holds for the measure being read, and is None before any is given. `stated` is what was last printed."""

    now: str | None = None
    stated: str | None = None
    _group: Sign | None = None
    _members: list[str] = field(default_factory=list)
    _turn: int = 0

    @property
    def ticks(self) -> float:
        return (meter_length(self.now or "") or 4) * TICKS_PER_QUARTER

    def take(self, sign: Sign) -> None:
        takes_turns = sign.element.get("func") in ("alternating", "interchanging")
        members = map(sign_of, children(sign.element)) if takes_turns else ()
        self._members = [each.value for each in members if each and each.kind == "time"]
        self._group, self._turn, self.stated = sign, 0, sign.value
        self.now = self._members[0] if self._members else sign.value

    def end_measure(self, bar: Bar, length: float, is_first: bool) -> None:
        """Gives the measure an unprinted signature. `length` is how long its music is."""
        if not self._members or self._group is None:
            return
        group, meter = self._group.element, self.now
        if group.get("func") == "interchanging":
            meter = min(self._members, key=lambda each: abs(meter_length(each) * TICKS_PER_QUARTER - length))
        elif not (is_first and length < self.ticks - 1):  # a pickup takes no turn
            self._turn += 1
        bar.signs.append(Sign(0, _LAST, group, "time", meter, is_hidden=True, is_implied=True))
        self.now = self._members[self._turn % len(self._members)]
