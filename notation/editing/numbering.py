"""Numbers a part's measures after some have been put in, taken out or moved."""

from collections.abc import Sequence

from ..formats.xmlfile import Element

Made = Sequence[tuple[Element, int | None]]  # each measure, with the index that it had if it is not new


def renumber(made: Made, numbers: Sequence[str], has_pickup: bool) -> None:
    """The count runs on over each change. Where the file itself repeats a number, jumps or starts again, it still does.

    `numbers` are the old ones. One like `X1` stays, and does not count.
    """
    old = {at: int(each) for at, each in enumerate(numbers) if each.isdecimal()}
    counted = [(measure, at) for measure, at in made if at is None or at in old]
    kept = {at for _, at in counted}
    has_pickup = has_pickup and bool(counted) and counted[0][0] is made[0][0]
    number, last, added = _first_number(counted, old, has_pickup) - 1, None, 0
    for measure, at in counted:
        if at is None:
            number, added = number + 1, added + 1
            if not number:
                measure.set("implicit", "yes")
        else:
            between = [] if last is None else [each for each in range(last + 1, at) if each in old]
            if last is None or at < last or kept.intersection(between):
                number += 1
            elif (rise := old[at] - old[last]) < 0:
                number = old[at]
            elif rise or added:  # new measures first fill the gap that the numbers have
                number += max(rise - added - len(between), 1)
            last, added = at, 0
        measure.set("number", str(number))


def _first_number(counted: Made, old: dict[int, int], has_pickup: bool) -> int:
    added, at = next(((count, at) for count, (_, at) in enumerate(counted) if at is not None), (0, None))
    if at is None:
        return 1
    if not added and at == min(old):
        return old[at]
    lowest = min(old[at], old[min(old)])
    return max(lowest - added, 0 if has_pickup else 1)
