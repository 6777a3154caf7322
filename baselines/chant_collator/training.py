"""`omrbench train chant-collator`.

The reader knows its few real train pages by heart. So the collator learns from the rows of `salzinnes`, which have real
errors, beside pages that are synthesised from their references, and which the reader has never seen.
"""

import time
from functools import cache
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import torch
from numpy.typing import NDArray

from ...benchmark.metrics import average_precision, normalized_recall, threshold_for_recall
from ...builders.cache import get_config
from ...collation.chant import compare_chant
from ...notation.comparing.alignment import align
from ...scans import square
from ...scans.drawing.square.page import synthesise_page
from ...scans.reading import read_pages
from ...scans.square.folder import read_record
from ...support.errors import NothingRead
from ...support.files import make_folder
from ...support.workers import parallel_map
from ..toolkit.devices import hardware_with
from ..toolkit.epochs import descend
from ..toolkit.training_state import refuse_finished
from .model import (
    FOLDER,
    FORMAT_VERSION,
    NAME,
    RECORD,
    WEIGHTS,
    Record,
    evidence,
    foundations,
    joined,
    load_chant,
    new_network,
)

STEPS = 1500
_CONFIG, _PAGES = "salzinnes", 3  # which keeps these pages' seeds apart from the reader's
_chant = cache(load_chant)


class Examples(NamedTuple):
    columns: NDArray[np.float32]
    labels: NDArray[np.bool_]


def unfamiliar_page(seed: tuple[int, ...], tokens: list[str]) -> NDArray[np.uint8]:
    """Half are narrower and softer than any that the reader learned from, as another manuscript would be strange."""
    page, random = synthesise_page(seed, tokens), np.random.default_rng((*seed, 1))
    if random.random() < 0.5:
        return page.picture
    narrow = cv2.resize(page.picture, None, fx=random.uniform(0.55, 1), fy=1, interpolation=cv2.INTER_AREA)
    return np.asarray(cv2.GaussianBlur(narrow, (0, 0), random.uniform(0.01, 0.1) * page.staves[0].space), np.uint8)


def _examples(job: tuple[tuple[int, ...], list[str], list[str]]) -> list[Examples]:
    """Of the engine's file, of that file with most errors corrected, and of the right one."""
    seed, omr, reference = job
    picture = cv2.imencode(".png", unfamiliar_page(seed, reference)[..., ::-1])[1].tobytes()
    try:
        scan = read_pages([picture], "page", reader=square.NAME)
    except NothingRead:
        return []
    found = []
    for tokens in (omr, _mostly_corrected(omr, reference, np.random.default_rng(seed)), reference):
        comparison = compare_chant(tokens, scan)
        columns = evidence(tokens, _chant().predict(tokens), comparison, scan)
        labels = np.array(align(tokens, reference).labels, bool)
        found.append(Examples(columns[comparison.compared], labels[comparison.compared]))
    return found


def _mostly_corrected(omr: list[str], reference: list[str], random: np.random.Generator) -> list[str]:
    share = random.uniform(0.02, 0.3)
    sides = [(omr, at) if random.random() < share else (reference, to) for _, at, to in align(omr, reference).steps()]
    return [tokens[at] for tokens, at in sides if at is not None]


def _gathered(split: str, seed: int, rows: int | None) -> Examples:
    jobs = [
        ((_PAGES, seed, split == "train", at), row["tokens"], row["reference"])
        for at, row in enumerate(get_config(_CONFIG).read(split, ["tokens", "reference"]))
    ]
    found = [each for own in parallel_map(_examples, jobs[:rows], f"Reading {split} pages") for each in own]
    return Examples(*map(np.concatenate, zip(*found, strict=True)))


def train_collator(out: Path, *, seed: int = 0, steps: int = STEPS, rows: int | None = None) -> Record:
    """Its default sensitivity is the one at which a mark is as likely right as wrong."""
    refuse_finished(out, RECORD)
    make_folder(out)
    started = time.monotonic()
    train, validation = (_gathered(split, seed, rows) for split in ("train", "validation"))
    torch.manual_seed(seed)
    network, columns, labels = new_network(), torch.from_numpy(train.columns), torch.from_numpy(train.labels).float()
    optimizer = torch.optim.AdamW(network.parameters(), 0.02, weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.LinearLR(optimizer, 1, 0.01, steps)
    for _ in range(steps):
        batch = torch.randint(len(labels), (8192,))
        loss = torch.nn.functional.binary_cross_entropy_with_logits(network(columns[batch]), labels[batch])
        descend(network, optimizer, loss)
        schedule.step()
    scores = joined(network, validation.columns)
    record = Record(
        format_version=FORMAT_VERSION,
        preset={"name": NAME, "steps": steps},
        seed=seed,
        data_digests={_CONFIG: get_config(_CONFIG).digest()} | read_record(square.BUNDLED).data_digests,
        training_seconds=round(time.monotonic() - started, 1),
        hardware=hardware_with(torch.device("cpu")),
        validation={
            "ap": average_precision(validation.labels, scores),
            "normalized_recall": normalized_recall(validation.labels, scores),
        },
        history=[],
        rests_on=foundations(_chant()),
        thresholds=[threshold_for_recall(validation.labels, scores, percent) for percent in range(101)],
        sensitivity=max(0.01, round(float((scores[validation.labels] > 0.5).mean()), 2)),
    )
    FOLDER.save(out / WEIGHTS, record, network.state_dict())
    return record
