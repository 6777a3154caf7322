"""`omrbench train collator-2`: first the network over differences, and then the one over tokens."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from ...baselines.toolkit.epochs import descend
from ...baselines.toolkit.training_state import refuse_finished
from ...builders.cache import get_config
from ...builders.generators.stream import Stream
from ...builders.pages import scan_of
from ...builders.rows import Row
from ...builders.sources import lieder
from ...scans.scan import Scan
from ...support.collector import collector_paused
from ...support.files import make_folder
from ...support.progress import track
from ...support.workers import parallel_map
from ..collation.differing import collation_of
from ..collator import training as first
from ..collator.examples import Example
from ..collator.model import load_proofreader
from .features import Evidence
from .files import made_up_row
from .kinds import CLASSES
from .model import (
    NAME,
    READER,
    RECORD,
    Record,
    file_columns,
    foundations,
    logits_of,
    token_chances,
    weighed,
)
from .network import WIDTH, DifferenceNetwork, Networks, TokenNetwork
from .pages import engraved_song, worn_scan
from .truth import UNKNOWN, targets_of

STEPS, _SONGS = 3000, 300
_BATCH_SIZE, _PEAK_RATE, _NOISE, _EPOCHS = 512, 4e-3, 0.05, 10
_FILES_OF_A_SONG, _FILES_OF_A_SCAN = {"differences": 6, "tokens": 1}, {"differences": 2, "tokens": 1}
REAL, ON_SCANS, ON_ENGRAVINGS = range(3)
_SHARES = (0.25, 0.2, 0.55)
# Small signs that are heard count more, and their made-up errors more again. This was chosen on validation pages.
_SMALL_SIGNS, _SIGN_WEIGHT, _SLIP_WEIGHT = ("accidental", "dot", "tie", "barline"), 1.5, 2.5

History = list[dict[str, Any]]
Judged = tuple[NDArray[np.float32], NDArray[np.int8]]


@dataclass(frozen=True)
class Lesson:
    """Pages with their correct score, and with an engine's output if there is any."""

    name: str
    scan: Scan
    reference: list[str]
    real: Row | None = None

    def files(self, seed: int, stage: str) -> list[tuple[int, Row]]:
        stream = Stream(seed, f"{stage}/{self.name}")
        if self.real:
            made_up = [(ON_SCANS, made_up_row(self.reference, stream)) for _ in range(_FILES_OF_A_SCAN[stage])]
            return [(REAL, self.real), *made_up]
        return [(ON_ENGRAVINGS, made_up_row(self.reference, stream)) for _ in range(_FILES_OF_A_SONG[stage])]


Lessons = tuple[list[Lesson], list[Lesson]]


def _of_scan(seed: int, entry: tuple[int, Row]) -> list[Lesson]:
    at, row = entry
    scans = {"": scan_of(row, READER), " worn": worn_scan(row, np.random.default_rng([seed, at]))}
    real = {name: value for name, value in row.items() if name != "pages"}
    return [Lesson(row["id"] + name, scan, row["reference"], real) for name, scan in scans.items() if scan]


def _of_song(seed: int, entry: tuple[int, Path]) -> list[Lesson]:
    found = engraved_song(entry[1], np.random.default_rng([seed, entry[0]]))
    return [Lesson(entry[1].stem, found[1], found[0])] if found else []


def standard_lessons(seed: int) -> Lessons:
    """Those to learn from, and those of the validation split."""
    stored, paths = get_config(first.CONFIG), lieder.paths_in("train")
    rows, songs = stored.read("train", stored.columns), lieder.SOURCE.fetch(paths[1 :: len(paths) // _SONGS][:_SONGS])
    found = [
        *parallel_map(partial(_of_scan, seed), list(enumerate(rows)), "Reading scans"),
        *parallel_map(partial(_of_song, seed), list(enumerate(songs)), "Engraving and reading songs"),
    ]
    validation = stored.read("validation", stored.columns)
    return (
        [each for own in found for each in own],
        [Lesson(row["id"], scan_of(row, READER), row["reference"], row) for row in validation],
    )


_proofreader = cache(load_proofreader)


@collector_paused()
def judged(row: Row, scan: Scan) -> Judged:
    collation = collation_of(row["tokens"], scan)
    return Evidence(collation, scan, partial(logits_of, _proofreader())).columns(), targets_of(
        collation, row["reference"]
    )


@collector_paused()
def example(row: Row, scan: Scan, network: DifferenceNetwork) -> Example:
    columns = file_columns(weighed(row["tokens"], scan, network, _proofreader()), _proofreader())
    return Example(columns, np.where(row["scored"], row["labels"], UNKNOWN).astype(np.int8))


def _judged_files(seed: int, lesson: Lesson) -> list[tuple[int, Judged]]:
    return [(kind, judged(row, lesson.scan)) for kind, row in lesson.files(seed, "differences")]


def _examples(seed: int, network: DifferenceNetwork, lesson: Lesson) -> list[Example]:
    """Of other made-up files than the network over differences has learned from."""
    return [example(row, lesson.scan, network) for _, row in lesson.files(seed, "tokens")]


def _learn(network: nn.Module, loss_of: Callable[[Any], Tensor], batches: Sequence[Any], phase: str) -> History:
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, _PEAK_RATE, max(len(batches), 10), pct_start=0.2)
    losses = []
    for batch in track(batches, f"Learning from {phase}"):
        losses.append(descend(network, optimizer, loss_of(batch)))
        schedule.step()
    network.eval()
    epochs = np.array_split(losses, min(_EPOCHS, len(losses)))
    return [{"member": 0, "phase": phase, "steps": len(each), "loss": float(each.mean())} for each in epochs]


def learn_differences(
    files: Sequence[tuple[int, Judged]], random: np.random.Generator, steps: int
) -> tuple[DifferenceNetwork, History]:
    """A file counts by the root of its differences, so that nearly right ones are not drowned."""
    files = [(kind, each) for kind, each in files if len(each[1])]
    columns, targets = (torch.from_numpy(np.concatenate([each[part] for _, each in files])) for part in (0, 1))
    kinds, counts = np.array([(kind, len(each[1])) for kind, each in files]).T
    shares = np.array(_SHARES)[kinds] / np.bincount(kinds, np.sqrt(counts))[kinds]
    chances = np.repeat(shares / np.sqrt(counts), counts)
    is_sign = columns[:, list(map(CLASSES.index, _SMALL_SIGNS))].any(1).numpy()  # the first columns are the class
    chances[is_sign] *= _SIGN_WEIGHT
    chances[is_sign & (targets[:, 0] == 1).numpy() & np.repeat(kinds != REAL, counts)] *= _SLIP_WEIGHT
    network = DifferenceNetwork(columns.shape[1], WIDTH)

    def loss_of(batch: NDArray[np.int64]) -> Tensor:
        wanted, logits = targets[batch].float(), network(columns[batch] + _NOISE * torch.randn_like(columns[batch]))
        losses = nn.functional.binary_cross_entropy_with_logits(logits, wanted.expand_as(logits), reduction="none")
        return (losses * (wanted != UNKNOWN)).mean()

    batches = list(random.choice(len(chances), (steps, _BATCH_SIZE), p=chances / chances.sum()))
    return network, _learn(network, loss_of, batches, "differences")


def _scored(examples: Sequence[Example]) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    targets = np.concatenate([each.targets for each in examples])
    return np.concatenate([each.columns for each in examples])[targets != UNKNOWN], targets[targets != UNKNOWN] > 0


def learn_tokens(examples: Sequence[Example], random: np.random.Generator, steps: int) -> tuple[TokenNetwork, History]:
    network, (columns, labels) = TokenNetwork(), map(torch.from_numpy, _scored(examples))

    def loss_of(batch: NDArray[np.int64]) -> Tensor:
        return nn.functional.binary_cross_entropy_with_logits(network(columns[batch]), labels[batch].float())

    return network, _learn(
        network, loss_of, list(random.integers(len(labels), size=(steps, 4 * _BATCH_SIZE))), "tokens"
    )


def train_collator(out: Path, *, lessons: Lessons | None = None, seed: int = 0, steps: int = STEPS) -> Record:
    refuse_finished(out, RECORD)
    make_folder(out)
    started, random = time.monotonic(), np.random.default_rng(seed)
    digests = {} if lessons else {name: get_config(name).manifest.digest for name in (first.CONFIG, "lieder")}
    train, held_out = lessons or standard_lessons(seed)
    torch.manual_seed(seed)
    files = [
        each for own in parallel_map(partial(_judged_files, seed), train, "Comparing files with pages") for each in own
    ]
    differences, history = learn_differences(files, random, steps)
    found = parallel_map(partial(_examples, seed, differences), train, "Weighing their differences")
    tokens, later = learn_tokens([each for own in found for each in own], random, steps)
    columns, labels = _scored([example(each.real, each.scan, differences) for each in held_out if each.real])
    record = Record(
        columns=max(each[0].shape[-1] for _, each in files),
        width=WIDTH,
        seed=seed,
        data_digests=digests,
        rests_on=foundations(_proofreader()),
        training_seconds=round(time.monotonic() - started, 1),
        history=history + later,
        **first.outcome(labels, token_chances(tokens, columns)),
    )
    return first.store(out, NAME, Networks(differences, tokens), record, {"loss": "Training loss"})
