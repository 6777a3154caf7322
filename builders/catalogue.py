"""The works that the sources hold, and the one split that every config follows.

`data/works.tsv` is the record. A work's `split` is one name, or a name for each movement where the thesis data
divides the work. `names` lists what each source calls it, as SOURCE:NAME.
"""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

DATA = Path(__file__).parent / "data"
SPLITS = ("train", "validation", "test")
HELD_OUT = SPLITS[1:]
Splits = tuple[str, ...]


@dataclass(frozen=True)
class Work:
    id: str
    composer: str
    splits: tuple[str, ...]
    names: tuple[str, ...]

    def is_in(self, splits: Splits) -> bool:
        """Wholly or in part."""
        return not set(splits).isdisjoint(self.splits)

    def split_of(self, movement: int | None) -> str:
        if len(self.splits) == 1:
            return self.splits[0]
        if movement is None:
            raise ValueError(f"{self.id} is divided by movement, so a piece of it needs a movement number")
        return self.splits[movement - 1]


@cache
def works() -> tuple[Work, ...]:
    with (DATA / "works.tsv").open(encoding="utf-8", newline="") as file:
        return tuple(
            Work(row["work"], row["composer"], tuple(row["split"].split()), tuple(row["names"].split()))
            for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        )


def find_work(source: str, name: str) -> Work:
    return {known: work for work in works() for known in work.names}[f"{source}:{name}"]
