"""From tokens to the arrays that a network reads."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...notation.tokens.grammar import parse_token
from ...notation.tokens.layout import locate
from ..features import describe
from ..features.levelled import describe_by_level
from .presets import NetworkSpec

if TYPE_CHECKING:
    import torch

Arrays = dict[str, NDArray[Any]]
_ROLES = ("staff=top", "staff=upper", "staff=lower", "staff=bottom", "staff=extra")
_FEWEST_SIGHTINGS = 5


def parts_of(text: str) -> tuple[str, ...]:
    """Every token has a kind, so one that was never seen still means something."""
    token = parse_token(text)
    position = None if token.position is None else min(max(token.position, -9), 19)
    return (
        f"kind={token.kind}",
        f"symbol={token.symbol_class}.{token.value}",
        f"position={position}",
        f"stem={token.stem}.{token.beam}",
    )


def choose_vocabulary(spec: NetworkSpec, pieces: Iterable[Sequence[str]]) -> list[str]:
    """The commonest parts, or whole tokens, that fit the embedding beside its empty row."""
    counts = Counter(token for piece in pieces for token in piece)
    if not spec.parts:
        return [token for token, _ in counts.most_common(spec.vocabulary - 1)]
    parts: Counter[str] = Counter()
    for token, count in counts.items():
        parts.update(dict.fromkeys(parts_of(token), count))
    common = [part for part, count in parts.most_common() if count >= _FEWEST_SIGHTINGS]
    return [*_ROLES, *common][: spec.vocabulary - 1]


@dataclass
class Encoder:
    spec: NetworkSpec
    vocabulary: list[str]
    _rows: dict[str, int] = field(init=False)

    def __post_init__(self) -> None:
        self._rows = {part: row for row, part in enumerate(self.vocabulary, 1)}

    def encode(self, tokens: Sequence[str]) -> Arrays:
        if self.spec.features:
            arrays = (describe if self.spec.generation == 1 else describe_by_level)(tokens, self.spec.features)
        else:
            arrays = {"staff": np.array(locate(tokens)[0], np.int32)}
        return arrays | {"parts": self.parts(tokens, arrays["staff"])}

    def parts(self, tokens: Sequence[str], staff: NDArray[Any]) -> NDArray[np.int16]:
        distinct = {token: index for index, token in enumerate(dict.fromkeys(tokens))}
        named = [parts_of(token) if self.spec.parts else (token,) for token in distinct]
        table = np.array([[self._rows.get(part, 0) for part in parts] for parts in named], np.int16)
        parts = table[[distinct[token] for token in tokens]]
        if not self.spec.parts:
            return parts
        roles = np.array([self._rows.get(role, 0) for role in _ROLES], np.int16)
        return np.column_stack((parts, roles[_staff_roles(staff)]))


def _staff_roles(staff: NDArray[Any]) -> NDArray[Any]:
    """Spreads any number of staves over the four places of a quartet."""
    last_of_each_round = staff[np.append(np.diff(staff) < 0, True)]
    last = int(np.bincount(last_of_each_round).argmax())
    return np.where(staff > last, 4, np.rint(3 * staff / max(last, 1)).astype(int))


def cut(arrays: Arrays, start: int, length: int) -> Arrays:
    return {name: array[start : start + length] for name, array in arrays.items()}


def window_starts(count: int, window: int, stride: int) -> list[int]:
    """The last window is moved back to end with the piece, so that only a short piece needs padding."""
    last = max(count - window, 0)
    return [*range(0, last, stride), last]


def stacked(windows: Sequence[Arrays]) -> Arrays:
    """Padded to one length, with a `mask` of the tokens that are there."""
    lengths = np.array([len(window["parts"]) for window in windows])
    batch = {"mask": np.arange(lengths.max()) < lengths[:, None]}
    for name, first in windows[0].items():
        shape = (len(windows), lengths.max(), *first.shape[1:])
        batch[name] = np.zeros(shape, np.float32 if first.dtype.kind == "f" else np.int64)
        for row, window in zip(batch[name], windows, strict=True):
            row[: len(window[name])] = window[name]
    return batch


def as_batch(windows: Sequence[Arrays], device: "torch.device") -> dict[str, "torch.Tensor"]:
    import torch

    return {name: torch.from_numpy(array).to(device) for name, array in stacked(windows).items()}
