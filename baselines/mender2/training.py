"""`omrbench train mender-2`: first the network over changes, and then the one over the measures that they leave."""

import time
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch.nn.functional import binary_cross_entropy_with_logits

from ...benchmark.correction.other_music import allowance
from ...benchmark.environment import hardware
from ...benchmark.metrics import Curve, threshold_for_recall
from ...builders.cache import get_config
from ...collation.collating import Weigh, collate
from ...collation.comparison import Comparison
from ...collation.differences import Difference
from ...collation.readings import reading_of_pages
from ...notation.changes.applying import apply_changes
from ...notation.comparing.sound import compare_sound, sounding_measures
from ...support.files import make_folder
from ...support.progress import say
from ...support.workers import parallel_map
from ..toolkit.training_state import refuse_finished
from . import doubts, features
from .context import variety_of
from .lessons import CONFIGS, Lesson, train_lessons, validation_lessons
from .model import FORMAT_VERSION, RECORD, Mender, Record
from .network import Ensemble, Table, probability_of
from .rules import odds_by_rule
from .truth import helps

STEPS = 3000
_MEMBERS, _BATCH_SIZE, _PEAK_RATE, _NOISE = 5, 512, 1e-2, 0.1
_WIDTH_FOR_CHANGES, _WIDTH_FOR_MEASURES = 32, 4
_WEIGHT_DECAY = 0.1
_FEW, _WEIGHT_OF_FEW = 6, 3.0  # changes that help, in one file
_SHARE_DOUBTED = 0.22  # of the validation measures, which leaves room for those that are listed for a reason


class Examples(NamedTuple):
    table: Table
    labels: NDArray[np.bool_]
    weights: Table

    @classmethod
    def joined(cls, parts: Iterable["Examples"]) -> "Examples":
        return cls(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def _weights(labels: NDArray[np.bool_]) -> Table:
    """A very wrong file has many easy changes, which would drown the few hard ones of a nearly right file.

    The errors of such a file count the most, since they are what its owner is looking for.
    """
    usual = min(1.0, (30 / max(len(labels), 1)) ** 0.5)
    return np.where(labels & (labels.sum() <= _FEW), _WEIGHT_OF_FEW, usual).astype(np.float32)


def _no_examples(names: Sequence[str]) -> Examples:
    return Examples(np.zeros((0, len(names)), np.float32), np.zeros(0, bool), np.zeros(0, np.float32))


def _by_rule(differences: Sequence[Difference], comparison: Comparison | None) -> list[float]:
    is_learned = (variety_of(difference) in features.VARIETIES for difference in differences)
    return [
        0.0 if known else probability_of(odds_by_rule(each))
        for each, known in zip(differences, is_learned, strict=True)
    ]


def change_examples(seed: int, entry: tuple[int, Lesson]) -> Examples:
    number, lesson = entry
    reading, reference = reading_of_pages(lesson.scan), lesson.reference.as_musicxml().score()
    found = [_no_examples(features.NAMES)]
    for file in lesson.files(np.random.default_rng([seed, number])):
        collation = collate(file, [reading], _by_rule)
        learned = [each for each in collation.differences.values() if variety_of(each) in features.VARIETIES]
        if learned:
            verdicts = helps(collation, reference, learned)
            is_known = np.array([verdict is not None for verdict in verdicts])
            table = features.feature_table(learned, collation.comparisons[0])[is_known]
            labels = np.array(verdicts, bool)[is_known]
            found.append(Examples(table, labels, _weights(labels)))
    return Examples.joined(found)


def measure_examples(weigh: Weigh, seed: int, entry: tuple[int, Lesson]) -> Examples:
    """Of its first file, which is an engine's if it has one."""
    number, lesson = entry
    reading, reference = reading_of_pages(lesson.scan), sounding_measures([lesson.reference.score()])
    file = next(lesson.files(np.random.default_rng([seed, number])))
    collation = collate(file, [reading], weigh)
    if not collation.comparisons:
        return _no_examples(doubts.NAMES)
    applied = apply_changes(file, collation.likely)
    keys, table = doubts.measure_table(collation, collation.comparisons[0], applied.made)
    heard = compare_sound(sounding_measures([applied.score]), reference, allowance(lesson.other_music))
    right = {pair.file for pair in heard.pairs if pair.is_right}
    labels = np.array([applied.draft.index_of.get(key) not in right for key in keys], bool)
    return Examples(table, labels, np.ones(len(keys), np.float32))


def fit(examples: Examples, width: int, steps: int, seed: int) -> Ensemble:
    torch.manual_seed(seed)
    table, labels, weights = (torch.from_numpy(array.astype(np.float32)) for array in examples)
    inputs = table.shape[1]
    shapes = (inputs, width), (width,), (width,), (inputs,), (1,)
    parameters = [(0.1 * torch.randn(_MEMBERS, *shape)).requires_grad_() for shape in shapes]
    hidden, hidden_bias, output, direct, bias = parameters
    optimizer = torch.optim.AdamW(parameters, weight_decay=_WEIGHT_DECAY)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, _PEAK_RATE, total_steps=max(steps, 10))
    cumulative, noise = weights.double().cumsum(0), _NOISE * table.std(0)
    for _ in range(steps):
        chosen = torch.searchsorted(cumulative, torch.rand(_MEMBERS, _BATCH_SIZE).double() * cumulative[-1])
        batch = table[chosen] + noise * torch.randn(_MEMBERS, _BATCH_SIZE, inputs)
        units = torch.tanh(batch @ hidden + hidden_bias[:, None])
        log_odds = (units @ output[..., None] + batch @ direct[..., None])[..., 0] + bias
        optimizer.zero_grad()
        binary_cross_entropy_with_logits(log_odds, labels[chosen]).backward()
        optimizer.step()
        schedule.step()
    return Ensemble(*(parameter.detach().numpy() for parameter in parameters))


def _chances(network: Ensemble, examples: Examples) -> NDArray[np.float64]:
    return np.array(list(map(probability_of, network.log_odds(examples.table))))


def train_mender(
    out: Path, *, lessons: tuple[list[Lesson], list[Lesson]] | None = None, seed: int = 0, steps: int = STEPS
) -> Record:
    """`lessons` are those to learn from, and those on which the thresholds are chosen."""
    refuse_finished(out, RECORD)
    make_folder(out)
    started = time.monotonic()
    digests = {} if lessons else {name: get_config(name).manifest.digest for name in (*CONFIGS, "lieder")}
    splits = [list(enumerate(own)) for own in lessons or (train_lessons(seed), validation_lessons(seed))]
    record = Record(
        format_version=FORMAT_VERSION,
        preset={"steps": steps},
        seed=seed,
        data_digests=digests,
        training_seconds=0,
        hardware=hardware(),
        validation={},
        history=[],
        thresholds=[],
        least_doubt=1,
    )
    train, validation = (
        Examples.joined(parallel_map(partial(change_examples, seed), own, "Comparing")) for own in splits
    )
    say(f"Learning from {len(train.labels):,} changes")
    changes = fit(train, _WIDTH_FOR_CHANGES, steps, seed)
    chances = _chances(changes, validation)
    record.thresholds = [threshold_for_recall(validation.labels, chances, percent) for percent in range(101)]
    record.validation["change_ap"] = float(Curve.of(validation.labels, chances).ranking()[0])
    judge = partial(measure_examples, Mender(changes, changes, record).weigh_changes, seed)
    train, validation = (Examples.joined(parallel_map(judge, own, "Mending")) for own in splits)
    say(f"Learning from {len(train.labels):,} measures")
    measures = fit(train, _WIDTH_FOR_MEASURES, steps, seed)
    chances = _chances(measures, validation)
    record.least_doubt = float(np.quantile(chances, 1 - _SHARE_DOUBTED))
    record.validation["measure_ap"] = float(Curve.of(validation.labels, chances).ranking()[0])
    record.training_seconds = round(time.monotonic() - started, 1)
    Mender(changes, measures, record).save(out)
    return record
