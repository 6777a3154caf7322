"""Trains the weak readers of `omrbench.misread`, which takes minutes. Run `tools/export_graphs.py` afterwards.

`early` is a narrow network after 1,500 steps. `small` goes on from there for as long again. `quartets` goes on from
there on one edition's scans alone, so that chords and other engraving grow strange to it.
"""

from dataclasses import replace

from omrbench.baselines.recogniser.data import Corpus, scanned_quartets, worn_sample
from omrbench.baselines.recogniser.preset import RecogniserPreset, VariedPreset
from omrbench.baselines.recogniser.training import train_recogniser
from omrbench.builders.misreading.readers import WEAK_FOLDERS
from omrbench.builders.sources import lieder, ossq
from omrbench.scans.drawing.engraver.dataset import EngravedMeasures
from omrbench.scans.recogniser.folders import RECORD

SIZE = {"widths": (32, 48, 64), "steps_per_epoch": 500, "batch_size": 14}
PRESETS = {
    "early": RecogniserPreset("early", epochs=3, peak_rate=6e-3, real_share=0.15, **SIZE),
    "small": VariedPreset("small", epochs=3, peak_rate=3e-3, real_share=0.15, **SIZE),
    "quartets": VariedPreset("quartets", epochs=1, peak_rate=2e-3, real_share=1.0, **SIZE),
}


def engraved(split, every):
    paths = [path for source in (lieder, ossq) for path in source.SOURCE.fetch(source.paths_in(split)[::every])]
    return EngravedMeasures(paths, style="varied")


if __name__ == "__main__":
    validation = scanned_quartets("validation")[::3], worn_sample(engraved("validation", 20), 200)
    corpus = Corpus(scanned_quartets("train"), engraved("train", 7), *validation)
    for name, preset in PRESETS.items():
        own = replace(corpus, engraved=EngravedMeasures([])) if preset.real_share == 1 else corpus
        start = None if name == "early" else WEAK_FOLDERS["early"]
        if not (WEAK_FOLDERS[name] / RECORD).exists():
            train_recogniser(preset, WEAK_FOLDERS[name], corpus=own, start_from=start)
