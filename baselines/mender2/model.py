"""A trained `mender-2`, and its folder: `mender-2.json` and `weights.safetensors`."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from safetensors.numpy import load, save

from ...collation.collating import Collation
from ...collation.comparison import Comparison
from ...collation.differences import Difference
from ...notation.changes.change import Change
from ...notation.changes.places import MeasureKey
from ...scans.recogniser import model as recogniser
from ...scans.recogniser.folders import FOLDERS
from ...support.files import write_bytes, write_json
from ...support.graphs import count_parameters
from ...support.model_folder import ModelFolder, TrainedRecord
from .context import variety_of
from .doubts import measure_table
from .features import NAMES, VARIETIES, feature_table
from .network import Ensemble, probability_of
from .rules import odds_by_convention, odds_by_rule, odds_by_trust, odds_by_vote, odds_of_opinions

FORMAT_VERSION = 1
NAME, READER = "mender-2", "recogniser-3"
RECORD, WEIGHTS = "mender-2.json", "weights.safetensors"
BUNDLED = Path(__file__).parent / "weights"
_FOLDER = ModelFolder(RECORD, FORMAT_VERSION, "Give a folder that `omrbench train mender-2` finished.")


class Record(TrainedRecord):
    """`thresholds[r]` is the probability that r percent of the changes that help reach, on the validation data.

    A measure is listed as doubtful from `least_doubt` on.
    """

    thresholds: list[float]
    least_doubt: float


@dataclass
class Mender:
    """One network weighs `changes`, and the other judges the `measures` that they leave."""

    changes: Ensemble
    measures: Ensemble
    record: Record
    name, reader = NAME, READER
    gives_probabilities = True
    sensitivity = 0.93  # a little more than `fix` makes

    def weigh_changes(self, differences: Sequence[Difference], comparison: Comparison | None) -> list[float]:
        """Of one reading."""
        if not differences or differences[0].reading.scan is None:
            return [probability_of(odds_by_vote(difference)) for difference in differences]
        learned = [difference for difference in differences if variety_of(difference) in VARIETIES]
        odds: dict[Difference, float] = {}
        if learned and comparison:
            table = feature_table(learned, comparison)
            rows = zip(learned, self.changes.log_odds(table), table[:, NAMES.index("file_rate")], strict=True)
            odds = {each: own + odds_by_trust(each, rate) + odds_by_convention(each) for each, own, rate in rows}
        return [
            probability_of((odds[each] if each in odds else odds_by_rule(each)) + odds_of_opinions(each))
            for each in differences
        ]

    def doubt_measures(self, collation: Collation, made: Collection[Change]) -> dict[MeasureKey, float]:
        """The probability that each measure still sounds wrong, for those that are worth a look."""
        with_pages = [comparison for comparison in collation.comparisons if comparison.reading.scan]
        if not with_pages:
            return {}
        keys, table = measure_table(collation, with_pages[0], made)
        chances = zip(keys, map(probability_of, self.measures.log_odds(table)), strict=True)
        return {key: chance for key, chance in chances if chance >= self.record.least_doubt}

    @property
    def thresholds(self) -> list[float]:
        return self.record.thresholds

    @property
    def seed(self) -> int:
        return self.record.seed

    @property
    def training_data(self) -> list[str]:
        sources = [*recogniser.read_record(FOLDERS[READER]).data_digests, *self.record.data_digests]
        return [f"{name} train" for name in dict.fromkeys(sources)]

    @property
    def weights_hash(self) -> str:
        reader = recogniser.read_record(FOLDERS[READER]).weights_sha256
        return hashlib.sha256((self.record.weights_sha256 + reader).encode()).hexdigest()

    @property
    def parameter_count(self) -> int:
        reader = count_parameters(recogniser.open_recogniser(FOLDERS[READER]).network)
        return self.changes.parameter_count + self.measures.parameter_count + reader

    def save(self, folder: Path) -> None:
        """The record goes last and names its weights, so a kill cannot leave a mixed folder that loads."""
        parts = {"changes": self.changes, "measures": self.measures}
        content = save(
            {
                f"{part}.{name}": np.ascontiguousarray(array)
                for part in parts
                for name, array in vars(parts[part]).items()
            }
        )
        write_bytes(folder / WEIGHTS, content)
        self.record.weights_sha256 = hashlib.sha256(content).hexdigest()
        write_json(folder / RECORD, self.record.model_dump(mode="json"))


def load_mender(folder: Path = BUNDLED) -> Mender:
    record = _FOLDER.read_record(folder, Record)
    arrays = load(_FOLDER.checked_weights(folder / WEIGHTS, record.weights_sha256))
    changes, measures = (
        Ensemble(**{name.partition(".")[2]: array for name, array in arrays.items() if name.startswith(f"{part}.")})
        for part in ("changes", "measures")
    )
    return Mender(changes, measures, record)
