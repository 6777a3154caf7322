"""What each preset of the recogniser starts from, learns from and learns with. Presets import nothing heavy."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import torch

from ...scans.recogniser.folders import FOLDERS
from ...scans.recogniser.model import BUNDLED
from ...scans.recogniser.network import RecogniserNetwork
from ..toolkit.muon import Muon
from .assorted import AssortedBatches, assorted_corpus
from .data import Batches, Corpus, VariedBatches, standard_corpus, varied_corpus
from .handwriting import HandwrittenBatches, HandwrittenCorpus, handwritten_corpus
from .preset import AssortedPreset, HandwritingPreset, RecogniserPreset, VariedPreset

_BETAS = (0.9, 0.99)


class Recipe(NamedTuple):
    start: Path | None
    corpus: Callable[[], Corpus | HandwrittenCorpus]
    batches: Callable[[Any, Any], Batches | HandwrittenBatches]
    optimizer: Callable[[RecogniserPreset, RecogniserNetwork], torch.optim.Optimizer]


def _adam(preset: RecogniserPreset, network: RecogniserNetwork) -> torch.optim.Optimizer:
    groups = [
        {"params": [each for each in network.parameters() if (each.dim() == 4) == decays], "weight_decay": rate}
        for decays, rate in ((True, preset.weight_decay), (False, 0.0))
    ]
    return torch.optim.AdamW(groups, betas=_BETAS, fused=True)


def _muon(preset: RecogniserPreset, network: RecogniserNetwork) -> torch.optim.Optimizer:
    optimizer = Muon(network, preset.weight_decay)
    optimizer.param_groups[0]["betas"] = _BETAS
    return optimizer


def recipe_of(preset: RecogniserPreset) -> Recipe:
    if isinstance(preset, HandwritingPreset):
        start = FOLDERS[VariedPreset.name] if preset.from_print else None
        return Recipe(start, partial(handwritten_corpus, preset), HandwrittenBatches, _muon)
    if isinstance(preset, AssortedPreset):
        return Recipe(FOLDERS[VariedPreset.name], assorted_corpus, AssortedBatches, _muon)
    if isinstance(preset, VariedPreset):
        return Recipe(BUNDLED, varied_corpus, VariedBatches, _muon)
    return Recipe(None, standard_corpus, Batches, _adam)
