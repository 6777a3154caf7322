"""`omrbench train square-glyphs`: a class-conditional GAN, with a projection discriminator and the hinge loss."""

import copy
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn.utils.parametrizations import spectral_norm

from ...builders.chant.gamera import real_glyphs
from ...builders.sources.salzinnes_layers import SOURCE
from ...scans.drawing.square.gan import FOLDER, NOISE, RECORD, SIDE, WEIGHTS, Generator, Record
from ...support.files import make_folder
from ..toolkit.epochs import Entry, run_epochs
from ..toolkit.training_state import TrainingState, refuse_finished
from .preset import GLYPHS as NAME

STEPS = 6000
_BATCH, _STEPS_PER_EPOCH, _AVERAGING, _VARIETY = 32, 500, 0.01, 8.0


class Discriminator(nn.Module):
    def __init__(self, kinds: int) -> None:
        super().__init__()
        sizes = ((1, 24), (24, 48), (48, 96))
        self.layers = nn.Sequential(
            *(each for size in sizes for each in (spectral_norm(nn.Conv2d(*size, 4, 2, 1)), nn.LeakyReLU(0.2))),
            nn.Flatten(),
        )
        self.verdicts = spectral_norm(nn.Linear(96 * 16, 1 + kinds))

    def forward(self, pictures: Tensor, kinds: Tensor) -> Tensor:
        """Both real and made pictures are shifted and cut, so that it cannot learn the few real ones by heart."""
        padded = nn.functional.pad(pictures, (2, 2, 2, 2))
        top, left = torch.randint(5, (2,)).tolist()
        middles = torch.randint(SIDE, (len(pictures), 2, 1))
        rows, columns = ((torch.arange(SIDE) - middles).abs() < 5).unbind(1)
        shown = padded[..., top : top + SIDE, left : left + SIDE] * ~(rows[:, None, :, None] & columns[:, None, None])
        verdicts: Tensor = self.verdicts(self.layers(4 * shown - 2))
        return verdicts[:, 0] + verdicts.gather(1, 1 + kinds[:, None])[:, 0]


def train_gan(
    out: Path, *, steps: int = STEPS, seed: int = 0, glyphs: Mapping[str, NDArray[np.uint8]] | None = None
) -> Record:
    """Resumes if `out` holds an unfinished run. The weights that it keeps are a running average of the generator's."""
    refuse_finished(out, RECORD)
    make_folder(out)
    glyphs = glyphs or real_glyphs(SIDE)
    pictures = torch.from_numpy(np.concatenate(list(glyphs.values()))).float()[:, None] / 255
    counts = torch.tensor([len(each) for each in glyphs.values()])
    kinds = torch.repeat_interleave(counts)
    digests = {SOURCE.name: hashlib.sha256(b"".join(each.tobytes() for each in glyphs.values())).hexdigest()}
    torch.manual_seed(seed)
    generator, discriminator = Generator(len(glyphs)), Discriminator(len(glyphs))
    average = copy.deepcopy(generator)
    networks = nn.ModuleList([generator, discriminator, average])
    optimizer = torch.optim.Adam(
        [{"params": generator.parameters(), "lr": 5e-4}, {"params": discriminator.parameters(), "lr": 1e-3}],
        betas=(0.3, 0.99),
    )
    state = TrainingState.resume(out, json.dumps([NAME, steps, seed, digests]))
    epochs = -(-steps // _STEPS_PER_EPOCH)

    def train_epoch(epoch: int) -> Entry:
        torch.manual_seed(seed * 1000 + epoch)
        losses = []
        for _ in range(steps // epochs):
            chosen = torch.multinomial(counts[kinds] ** -0.7, _BATCH, replacement=True)
            losses.append(_step(generator, discriminator, optimizer, pictures[chosen], kinds[chosen]))
            for kept, new in zip(average.state_dict().values(), generator.state_dict().values(), strict=True):
                kept.copy_(kept.lerp(new, _AVERAGING) if kept.is_floating_point() else new)
        return {"loss": float(np.mean(losses))}

    run = run_epochs(state, out, networks, optimizer, epochs, train_epoch, "the discriminator's loss is {loss:.3f}")
    record = Record(
        preset={"name": NAME, "steps": steps},
        seed=seed,
        data_digests=digests,
        validation={},
        kinds=list(glyphs),
        **run,
    )
    FOLDER.save(out / WEIGHTS, record, average.state_dict())
    return record


def _step(
    generator: Generator, discriminator: Discriminator, optimizer: torch.optim.Optimizer, real: Tensor, kinds: Tensor
) -> float:
    """One pass serves both players, and the discriminator's loss is returned."""
    made = generator(torch.randn(len(real), NOISE), kinds)
    of_real, of_made = discriminator(torch.cat([real, made]), kinds.repeat(2)).chunk(2)
    loss = (1 - of_real).relu().mean() + (1 + of_made).relu().mean()
    optimizer.zero_grad()
    torch.autograd.backward(loss, inputs=list(discriminator.parameters()), retain_graph=True)
    # Left alone, it settles on a few shapes, so two of a class should differ as much as two real ones do.
    pairs = (kinds[:, None] == kinds).triu(1)
    variety = [
        torch.pdist(each.flatten(1))[pairs[*torch.triu_indices(len(kinds), len(kinds), 1)]] for each in (real, made)
    ]
    sameness = (variety[0].sort().values - variety[1].sort().values).abs().mean() / SIDE
    torch.autograd.backward(_VARIETY * sameness - of_made.mean(), inputs=list(generator.parameters()))
    optimizer.step()
    return float(loss.detach())
