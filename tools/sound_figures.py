"""The metrics of sound on validation, by our readers and by music21, for docs/data/sound.json. It needs the mirror."""

import sys
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests" / "helpers"))

import omrbench  # noqa: E402
from omrbench.benchmark.predictions import read_predictions  # noqa: E402
from omrbench.benchmark.results import PREDICTIONS  # noqa: E402
from omrbench.builders.cache import get_config  # noqa: E402
from omrbench.support.files import write_json  # noqa: E402
from omrbench.support.workers import parallel_map  # noqa: E402

from other_readers import sound_counts_by_music21  # noqa: E402


def counted(pair):
    return sound_counts_by_music21(*pair)


def both_ways(corrector, config):
    with tempfile.TemporaryDirectory() as run:
        ours = omrbench.evaluate(corrector, [config], split="validation", out=run, resamples=0)["configs"][config]
        written = read_predictions(Path(run, PREDICTIONS)).files[config, "validation"]
    files = get_config(config).score_files("validation")
    pairs = [(written[piece], files[piece].reference) for piece in files]
    wrong_notes, wrong_measures, notes, measures = np.sum(list(parallel_map(counted, pairs, "music21")), 0).tolist()
    return {
        "pieces": ours["pieces"],
        "wrong_measures": [ours["metrics"]["wrong_measures"], wrong_measures / measures],
        "note_error_rate": [ours["metrics"]["note_error_rate"], wrong_notes / notes],
    }


if __name__ == "__main__":
    measured = {
        config: {corrector: both_ways(corrector, config) for corrector in ("unchanged", "mender")}
        for config in ("audiveris", "msqd-scans")
    }
    write_json(ROOT / "docs" / "data" / "sound.json", measured)
