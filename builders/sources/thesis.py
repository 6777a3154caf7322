"""The token pairs published with de Reuse's thesis, in its own split and spelling."""

import re

from ...notation.tokens.grammar import STACK
from ..catalogue import SPLITS, Splits, find_work
from .source import Reading, Source

SOURCE = Source(
    name="thesis",
    title="Data of de Reuse's thesis",
    license="CC-BY-4.0",
    credit="Paired and encoded by Timothy de Reuse, from OpenScore transcriptions and MSQD. The thesis gives the "
    "scores as public domain and CC BY 4.0; the repository has no licence file.",
    citation="T. de Reuse. Detecting Errors in Optical Music Recognition Output with Machine Learning. PhD thesis, "
    "McGill University, 2024.",
    repository="timothydereuse/transformer-omr-spellchecker",
    commit="738e7f799362bd7a0ab715104eebef9f2a5e1a8b",
)
_FILES = ("processed_datasets/paired_quartets_bymeasure.h5", "processed_datasets/vocab_big.txt")
_MOVEMENT = re.compile(r"(mendelssohn_\w+)_(\d)|(.*?)_?MVT(\d)")


def read(group: str, splits: Splits = SPLITS) -> Reading:
    """`group` is `omr_quartets` or `onepass_quartets`. A piece keeps its published name as its id."""
    import h5py

    pairs, vocabulary = SOURCE.fetch(_FILES)
    entries = (line.rpartition(",") for line in vocabulary.read_text(encoding="utf-8").splitlines())
    words = {int(index): STACK if word == ">" else word for word, _, index in entries}
    reading = Reading()
    with h5py.File(pairs, "r", locking=False) as file:
        for split in file.values():
            for name, correct in sorted(split["correct_quartets"].items()):
                if name not in split[group]:
                    continue
                title = name.removesuffix("-tposed.None")
                numbered = _MOVEMENT.fullmatch(title)
                work = find_work(SOURCE.name, (numbered[1] or numbered[3]) if numbered else title)
                movement = int(numbered[2] or numbered[4]) if numbered else None
                if work.split_of(movement) not in splits:
                    continue
                reference, omr = ([words[index] for index in ids[:].tolist()] for ids in (correct, split[group][name]))
                reading.pieces.append(SOURCE.piece(name, work, movement, reference, omr))
    return reading
