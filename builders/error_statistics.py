"""What a set of errors looks like: how many, of which operations, in what runs, on which symbols."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress, groupby
from typing import Any

from ..notation.tokens.grammar import parse_token

LONGEST_COUNTED_RUN = 30


def run_lengths(pieces: Iterable[Iterable[int]]) -> Counter[int]:
    return Counter(sum(run) for labels in pieces for is_error, run in groupby(labels) if is_error)


def mean_run_length(pieces: Iterable[Iterable[int]]) -> float:
    runs = run_lengths(pieces)
    return sum(length * count for length, count in runs.items()) / max(1, runs.total())


def describe_errors(rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    labels = [list(compress(row["labels"], row["scored"])) for row in rows]
    operations: Counter[str] = Counter()
    seen: Counter[str] = Counter()
    wrong: Counter[str] = Counter()
    for row in rows:
        pairs = Counter(compress(zip(row["tokens"], row["operations"], strict=True), row["scored"]))
        for (token, operation), count in pairs.items():
            seen[parse_token(token).symbol_class] += count
            if operation != "match":
                operations[operation] += count
                wrong[parse_token(token).symbol_class] += count
    runs = run_lengths(labels)
    return {
        "error_rate": wrong.total() / seen.total(),
        "mean_run": mean_run_length(labels),
        "operations": {name: operations[name] / operations.total() for name in ("replace", "extra", "missing")},
        "runs": [runs[length] / runs.total() for length in range(1, LONGEST_COUNTED_RUN + 1)],
        "classes": {name: wrong[name] / count for name, count in sorted(seen.items())},
    }
