"""A PyTorch dataset that puts fresh synthetic errors into correct music each epoch."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import torch
from torch.utils.data import Dataset

from ..notation.comparing.alignment import align
from ..notation.tokens.grammar import RETURN_TO_TOP
from ..notation.tokens.transpose import transpose as transposed
from ..support.errors import InputError
from .generators import corrupted_tokens
from .generators.model import ErrorModel
from .generators.stream import Stream


class SyntheticErrors(Dataset[dict[str, Any]]):
    """Item i is a window of at most `window` correct tokens, corrupted: `tokens`, `labels` and `operations`.

    It depends only on the seed, the epoch and i. Windows start on the top staff wherever a round fits in one.
    Given several generators or rates, each item draws one. `respell` rewrites the corrupted tokens before labelling.
    """

    def __init__(
        self,
        pieces: Iterable[Sequence[str]],
        generator: str | Sequence[str] = "clumped",
        *,
        window: int = 512,
        seed: int = 0,
        rate: float | Sequence[float] = 1.0,
        transpose: bool = True,
        model: ErrorModel | None = None,
        respell: Callable[[list[str]], list[str]] | None = None,
    ) -> None:
        if window < 1:
            raise InputError(f"window must be at least 1 token, not {window}.")
        self.windows = [part for piece in pieces for part in _cut(piece, window)]
        self.generators = [generator] if isinstance(generator, str) else list(generator)
        self.rates = list(rate) if isinstance(rate, Sequence) else [rate]
        self.seed, self.transpose, self.model, self.respell = seed, transpose, model, respell
        self._epoch = torch.zeros((), dtype=torch.long).share_memory_()  # reaches persistent loader workers
        self._transposed: dict[tuple[int, int], list[str]] = {}

    def set_epoch(self, epoch: int) -> None:
        self._epoch.fill_(epoch)

    def __len__(self) -> int:
        return len(self.windows)

    def __getitem__(self, index: int) -> dict[str, Any]:
        index = range(len(self))[index]
        stream = Stream(self.seed, f"{int(self._epoch)}/{index}")
        steps = stream.pick((-1, 0, 1)) if self.transpose else 0
        if (index, steps) not in self._transposed:
            self._transposed[index, steps] = transposed(self.windows[index], steps)
        clean = self._transposed[index, steps]
        tokens = corrupted_tokens(clean, stream.pick(self.generators), stream, stream.pick(self.rates), self.model)
        if self.respell:
            tokens = self.respell(tokens)
        alignment = align(tokens, clean)
        return {"tokens": tokens, "labels": alignment.labels, "operations": alignment.operations}

    @staticmethod
    def collate(items: Sequence[dict[str, Any]]) -> dict[str, Any]:
        """A `collate_fn`: the token lists, with `labels` and `mask` as padded tensors."""
        labels = [torch.tensor(item["labels"], dtype=torch.float32) for item in items]
        pad = torch.nn.utils.rnn.pad_sequence
        return {
            "tokens": [item["tokens"] for item in items],
            "labels": pad(labels, batch_first=True),
            "mask": pad([torch.ones_like(each, dtype=torch.bool) for each in labels], batch_first=True),
        }


def _cut(piece: Sequence[str], window: int) -> list[Sequence[str]]:
    round_starts = [0, *(at + 1 for at, token in enumerate(piece) if token == RETURN_TO_TOP)]
    parts = []
    start = 0
    while start < len(piece):
        last_round = round_starts[bisect_right(round_starts, start + window) - 1]
        stop = last_round if last_round > start and start + window < len(piece) else start + window
        parts.append(piece[start:stop])
        start = stop
    return parts
