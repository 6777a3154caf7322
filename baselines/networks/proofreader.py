"""The proofreader's network: it reads the interleaved tokens, then each staff alone, then both with their context."""

import torch
from torch import Tensor, nn

from ...notation.comparing.operations import OPERATIONS
from ..features import feature_count
from .network import BiLstm, ChannelDropout, PartsEmbedding
from .presets import NetworkSpec


def _group_means(states: Tensor, groups: Tensor, mask: Tensor) -> Tensor:
    """Gives each token the mean state of the tokens of its window that have its group number."""
    groups = (groups - torch.where(mask, groups, groups.max()).amin(1, keepdim=True)).clamp(min=0)
    size = int(groups.max()) + 2
    slots = torch.where(mask, groups, size - 1) + size * torch.arange(len(groups), device=groups.device)[:, None]
    slots, flat = slots.flatten(), states.flatten(0, 1)
    sums = flat.new_zeros(size * len(groups), flat.shape[1]).index_add_(0, slots, flat)
    means = sums / torch.bincount(slots, minlength=len(sums)).clamp(min=1)[:, None]
    return means.index_select(0, slots).view_as(states)


def _reordered(states: Tensor, order: Tensor) -> Tensor:
    rows = order + order.shape[1] * torch.arange(len(order), device=order.device)[:, None]
    return states.flatten(0, 1).index_select(0, rows.flatten()).view_as(states)


class ProofreaderNetwork(nn.Module):
    """Output 0 is the logit of an error. The others, one per operation, only serve training."""

    def __init__(self, spec: NetworkSpec) -> None:
        super().__init__()
        width, self.along_staff = spec.width, spec.along_staff
        self.embedding = PartsEmbedding(spec)
        self.features = nn.Linear(feature_count(spec.features), width)
        self.mix = nn.Sequential(nn.Linear(width, 2 * width), nn.ReLU(), nn.Linear(2 * width, width))
        self.lstms = nn.ModuleList(BiLstm(width) for _ in range(3))
        self.norms = nn.ModuleList(nn.LayerNorm(width) for _ in range(4))
        self.summarise = nn.Linear(width, width // 4)
        self.context = nn.Linear(3 * (width // 4), width)
        self.dropout = ChannelDropout(spec.dropout)
        self.output = nn.Sequential(nn.Linear(width, width), nn.ReLU(), nn.Linear(width, 1 + len(OPERATIONS)))

    def forward(self, batch: dict[str, Tensor]) -> Tensor:
        mask, staff = batch["mask"], batch["staff"]
        states = self.embedding.embed(batch["parts"]) + self.features(self.dropout(batch["features"]))
        states = states + self.dropout(self.mix(states))
        states = states + self._read(0, states, mask)
        if self.along_staff:
            order = torch.where(mask, staff, staff.max() + 1).argsort(dim=1, stable=True)
            states = states + _reordered(self._read(1, _reordered(states, order), mask), order.argsort(dim=1))
        else:
            states = states + self._read(1, states, mask)
        summary = torch.relu(self.summarise(states))
        means = [_group_means(summary, batch[level], mask) for level in ("bar", "round", "staff")]
        states = states + self.dropout(self.context(torch.cat(means, 2)))
        states = states + self._read(2, states, mask)
        return torch.as_tensor(self.output(self.norms[3](states)))

    def _read(self, layer: int, states: Tensor, mask: Tensor) -> Tensor:
        return torch.as_tensor(self.dropout(self.lstms[layer](self.norms[layer](states), mask)))


class _Centred(nn.Module):
    """Takes off each feature's mean over the first batches. Without that, every update shifts all tokens alike."""

    _BATCHES = 200
    mean: Tensor
    batches: Tensor

    def __init__(self, count: int) -> None:
        super().__init__()
        self.register_buffer("mean", torch.zeros(count))
        self.register_buffer("batches", torch.zeros(()))

    def forward(self, features: Tensor, mask: Tensor) -> Tensor:
        if self.training and self.batches < self._BATCHES:
            self.batches += 1
            self.mean += (features[mask].mean(0) - self.mean) / self.batches
        return features - self.mean


class SecondProofreaderNetwork(nn.Module):
    """Reads the tokens, adds the means of each measure, round and staff, and reads them again."""

    def __init__(self, spec: NetworkSpec) -> None:
        super().__init__()
        width = spec.width
        self.embedding = PartsEmbedding(spec)
        self.centred = _Centred(feature_count(spec.features))
        self.features = nn.Linear(feature_count(spec.features), width)
        self.mix = nn.Sequential(nn.Linear(width, width), nn.ReLU(), nn.Linear(width, width))
        self.lstms = nn.ModuleList(BiLstm(width) for _ in range(2))
        self.norms = nn.ModuleList(nn.LayerNorm(width) for _ in range(3))
        self.summarise = nn.Linear(width, width // 4)
        self.context = nn.Linear(3 * (width // 4), width)
        self.dropout = ChannelDropout(spec.dropout)
        self.output = nn.Sequential(nn.Linear(width, width // 2), nn.ReLU(), nn.Linear(width // 2, 1 + len(OPERATIONS)))

    def forward(self, batch: dict[str, Tensor]) -> Tensor:
        mask = batch["mask"]
        features = self.features(self.dropout(self.centred(batch["features"], mask)))
        # The sum is float32, and must stay so: in bfloat16 a LayerNorm's gradients lose most of their terms.
        states = self.embedding.embed(batch["parts"]) + features
        states = states + self.dropout(self.mix(states))
        states = states + self.dropout(self.lstms[0](self.norms[0](states), mask))
        summary = torch.relu(self.summarise(states)).float()
        means = [_group_means(summary, batch[level], mask) for level in ("bar", "round", "staff")]
        states = states + self.dropout(self.context(torch.cat(means, 2)))
        states = states + self.dropout(self.lstms[1](self.norms[1](states), mask))
        return torch.as_tensor(self.output(self.norms[2](states)))
