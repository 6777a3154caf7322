"""What a preset learns from: train splits for learning, validation splits for stopping and calibration."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ....builders.cache import get_config
from ....builders.licences import is_non_commercial
from ....builders.pairs import build_from_pairs, config_name
from ....builders.rows import SCHEMA, Row
from ....builders.torch_dataset import SyntheticErrors
from ....notation.comparing.operations import OPERATIONS
from ....notation.tokens.grammar import RETURN_TO_TOP
from ....notation.tokens.spellings import to_thesis_spelling, with_measure_rests_written_out
from ....notation.tokens.transpose import transpose
from ....support.errors import InputError
from ....support.progress import say, track
from ..encoding import Arrays, Encoder, cut, window_starts
from ..presets import Phase, Preset

UNSCORED = -1
_CODES = {name: code for code, name in enumerate(OPERATIONS)}
_CORRECT_MUSIC = ("ossq", "msqd", "thesis")
_BATCHES_PER_POOL = 25
_SINGLE_STAFF_SHARE = 0.03


@dataclass
class Corpus:
    """`real` pairs each config's rows with its weight. The two lists of correct music differ in spelling.

    `songs` are more correct music, and `calibration` more rows on which scores are to be probabilities.
    """

    real: list[tuple[float, list[Row]]]
    correct: list[list[str]]
    correct_in_thesis_spelling: list[list[str]]
    validation: list[Row]
    digests: dict[str, str]
    songs: list[list[str]] = field(default_factory=list)
    calibration: list[Row] = field(default_factory=list)
    misreadings: list[Row] = field(default_factory=list)

    def music_for_vocabulary(self, preset: Preset) -> list[list[str]]:
        """The proofreader's comes from correct music alone, so that its pre-training owes nothing to OMR output."""
        real = [row["tokens"] for _, rows in self.real for row in rows]
        correct = self.correct + self.correct_in_thesis_spelling + self.songs
        return correct if correct and preset.network.features else real + correct


def standard_corpus(preset: Preset) -> Corpus:
    """Only music whose licence allows commercial use."""
    shares = [phase.synthetic_share for phase in preset.phases]
    real = preset.real if min(shares) < 1 else {}
    corpus = Corpus([(weight, _rows_to_learn_from(name)) for name, weight in real.items()], [], [], [], {})
    names = list(real)
    if max(shares) > 0:
        ossq, msqd, thesis = (get_config(name).read("train", ["reference"])["reference"] for name in _CORRECT_MUSIC)
        corpus.correct = ossq[::2] + msqd
        respelled = (to_thesis_spelling(with_measure_rests_written_out(piece)) for piece in ossq[1::2])
        corpus.correct_in_thesis_spelling = [*track(respelled, "Respelling", len(ossq) // 2), *thesis]
        names += _CORRECT_MUSIC
    corpus.validation = [row for name in preset.validation for row in get_config(name).read("validation")]
    corpus.digests = {name: get_config(name).manifest.digest for name in sorted(set(names))}
    return corpus


def _rows_to_learn_from(config: str) -> list[Row]:
    """A config's rows may have several licences. Their pages are not read."""
    return [row for row in get_config(config).read("train", SCHEMA.names) if not is_non_commercial(row["license"])]


def own_corpus(pairs: Path) -> Corpus:
    """From a folder of OMR and corrected files, split as `omrbench build --pairs` splits it."""
    with TemporaryDirectory() as scratch:
        stored = build_from_pairs(pairs, Path(scratch, config_name(pairs, None)))
        train, validation = list(stored.read("train")), list(stored.read("validation"))
    for note in stored.manifest.notes:
        say(note)
    if not train or not any(any(row["labels"]) for row in validation):
        raise InputError(
            f"{pairs}: training needs a train split, and a validation split with errors in it. "
            "Give at least three pairs, or sort them into train/, validation/ and test/ folders."
        )
    return Corpus(
        [(1.0, train)],
        [row["reference"] for row in train],
        [],
        validation,
        {stored.manifest.name: stored.manifest.digest},
    )


def with_targets(encoder: Encoder, row: Row) -> Arrays:
    targets = np.array([_CODES.get(operation, UNSCORED) for operation in row["operations"]], np.int8)
    return encoder.encode(row["tokens"]) | {"targets": targets}


def _one_staff(row: Row, staff: int) -> Row:
    """The same errors in a solo part, so that the network does not depend on there being other staves."""
    keep = [at == staff or token == RETURN_TO_TOP for token, at in zip(row["tokens"], row["staff"], strict=True)]
    return {name: list(compress(row[name], keep)) for name in ("tokens", "operations")}


class BatchSource(ABC):
    """Endless batches of windows. They depend only on the key given, so a resumed run sees what it would have."""

    def __init__(self, preset: Preset, corpus: Corpus, encoder: Encoder, seed: int) -> None:
        self.preset, self.corpus, self.encoder, self.seed = preset, corpus, encoder, seed
        self.window = preset.network.window

    @abstractmethod
    def draw(self, phase: Phase, key: Sequence[int]) -> Iterator[list[Arrays]]: ...

    @abstractmethod
    def prepare(self, phase: Phase) -> None:
        """Does the one-time work now, so that it does not count against a time budget."""


class Batches(BatchSource):
    """Of quartets, for the first generation."""

    def draw(self, phase: Phase, key: Sequence[int]) -> Iterator[list[Arrays]]:
        random = np.random.default_rng([self.seed, *key])
        synthetic, real = self._synthetic_windows(random, phase.synthetic_share), self._real_windows(random)
        while True:
            is_synthetic = random.random(self.preset.batch_size) < phase.synthetic_share
            yield [next(synthetic if each else real) for each in is_synthetic]

    @cached_property
    def _real(self) -> tuple[list[list[Arrays]], list[float]]:
        """Each piece at three pitches, and its chance. Features do not change with pitch, so they are shared."""
        groups = list(self.corpus.real)
        solos = [_one_staff(row, index % min(4, max(row["staff"]) + 1)) for index, row in enumerate(groups[0][1])]
        groups.append((_SINGLE_STAFF_SHARE, solos))
        pieces, chances = [], []
        for weight, rows in groups:
            total = sum(len(row["tokens"]) for row in rows)
            for row in track(rows, "Encoding"):
                arrays = with_targets(self.encoder, row)
                moved = (self.encoder.parts(transpose(row["tokens"], steps), arrays["staff"]) for steps in (-1, 1))
                pieces.append([arrays, *(arrays | {"parts": parts} for parts in moved)])
                chances.append(weight * len(row["tokens"]) / total)
        return pieces, [chance / sum(chances) for chance in chances]

    def _real_windows(self, random: np.random.Generator) -> Iterator[Arrays]:
        pieces, chances = self._real
        while True:
            arrays = pieces[random.choice(len(pieces), p=chances)][random.choice((0, 0, 1, 2))]
            last = max(0, len(arrays["parts"]) - self.window)
            start = random.integers(-self.window // 4, last + self.window // 4 + 1)  # so that the ends are seen too
            yield cut(arrays, int(np.clip(start, 0, last)), self.window)

    @cached_property
    def _synthetic(self) -> list[SyntheticErrors]:
        # Features count repetitions over a piece, so they need longer stretches than a plain network does.
        stretch = max(12_000 if self.preset.network.features else 3000, 3 * self.window)
        spellings = ((self.corpus.correct, None), (self.corpus.correct_in_thesis_spelling, to_thesis_spelling))
        return [
            SyntheticErrors(
                pieces, self.preset.generators, window=stretch, seed=self.seed, rate=self.preset.rates, respell=respell
            )
            for pieces, respell in spellings
        ]

    def _synthetic_windows(self, random: np.random.Generator, share: float) -> Iterator[Arrays]:
        items = [(dataset, index) for dataset in self._synthetic for index in range(len(dataset))]
        # A short window needs padding, which slows its whole batch.
        items = [item for item in items if len(item[0].windows[item[1]]) > 1.3 * self.window] or items
        batches = min(_BATCHES_PER_POOL * (4 if self.preset.network.features else 1), self.preset.steps_per_epoch)
        while True:
            pool: list[Arrays] = []
            while len(pool) < share * batches * self.preset.batch_size:
                dataset, index = items[random.integers(len(items))]
                dataset.set_epoch(int(random.integers(1 << 62)))
                row = dataset[index]
                if row["tokens"]:
                    arrays = with_targets(self.encoder, row)
                    starts = window_starts(len(row["tokens"]), self.window, self.window)
                    pool += [cut(arrays, start, self.window) for start in starts]
            yield from (pool[index] for index in random.permutation(len(pool)))

    def prepare(self, phase: Phase) -> None:
        if phase.synthetic_share < 1:
            _ = self._real
