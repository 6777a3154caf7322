"""The thesis's model family: LSTUT, and the LSTM, Universal Transformer and Transformer that are parts of it."""

import torch
from torch import Tensor, nn
from torch.nn.utils.rnn import pack_padded_sequence, pad_packed_sequence

from .presets import NetworkSpec


def linear_attention(queries: Tensor, keys: Tensor, values: Tensor, mask: Tensor) -> Tensor:
    """Attention with the kernel ELU + 1, in time linear in the length. Shapes are (batch, head, token, size)."""
    queries = nn.functional.elu(queries) + 1
    keys = (nn.functional.elu(keys) + 1) * mask[:, None, :, None]
    weights = (queries * keys.sum(2, keepdim=True)).sum(3, keepdim=True)
    return queries @ (keys.transpose(2, 3) @ values) / (weights + 1e-6)


class TransformerLayer(nn.Module):
    def __init__(self, spec: NetworkSpec) -> None:
        super().__init__()
        self.heads = spec.heads
        self.project = nn.Linear(spec.width, 3 * spec.heads * spec.head_size)
        self.merge = nn.Linear(spec.heads * spec.head_size, spec.width)
        self.feed_forward = nn.Sequential(
            nn.Linear(spec.width, spec.feed_forward), nn.ReLU(), nn.Linear(spec.feed_forward, spec.width)
        )
        self.attention_norm, self.feed_forward_norm = nn.LayerNorm(spec.width), nn.LayerNorm(spec.width)
        self.dropout = ChannelDropout(spec.dropout)

    def forward(self, states: Tensor, mask: Tensor) -> Tensor:
        projected = self.project(self.attention_norm(states)).unflatten(2, (3, self.heads, -1))
        queries, keys, values = projected.permute(2, 0, 3, 1, 4)
        attended = linear_attention(queries, keys, values, mask).transpose(1, 2).flatten(2)
        states = states + self.dropout(self.merge(attended))
        return torch.as_tensor(states + self.dropout(self.feed_forward(self.feed_forward_norm(states))))


class ChannelDropout(nn.Dropout):
    """One mask for a whole window: on a CPU, drawing one per token costs as much as a layer."""

    def forward(self, states: Tensor) -> Tensor:
        return states * super().forward(torch.ones_like(states[:, :1])) if self.training else states


class BiLstm(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.lstm = nn.LSTM(width, width // 2, batch_first=True, bidirectional=True)

    def forward(self, states: Tensor, mask: Tensor) -> Tensor:
        if mask.all():  # packing is several times slower
            return torch.as_tensor(self.lstm(states)[0])
        packed = pack_padded_sequence(states, mask.sum(1).cpu(), batch_first=True, enforce_sorted=False)
        return pad_packed_sequence(self.lstm(packed)[0], batch_first=True, total_length=states.shape[1])[0]


class PartsEmbedding(nn.EmbeddingBag):
    """The sum of the embeddings of a token's parts. Part 0 stands for none, or one never seen."""

    def __init__(self, spec: NetworkSpec) -> None:
        super().__init__(spec.vocabulary, spec.width, mode="sum", padding_idx=0)
        with torch.no_grad():
            self.weight.mul_(0.3)

    def embed(self, parts: Tensor) -> Tensor:
        return self.forward(parts.flatten(0, 1)).view(*parts.shape[:2], -1)


def positional_encoding(length: int, width: int, device: torch.device) -> Tensor:
    rates = 10_000 ** (-torch.arange(0, width, 2, device=device) / width)
    angles = torch.arange(length, device=device)[:, None] * rates
    return torch.stack((angles.sin(), angles.cos()), 2).flatten(1)


class Network(nn.Module):
    """From `parts` (batch, token, part) and `mask` (batch, token), with padding last, to (batch, token, 1) logits."""

    def __init__(self, spec: NetworkSpec) -> None:
        super().__init__()
        self.depth = spec.depth
        self.embedding = PartsEmbedding(spec)
        self.lstms = nn.ModuleList(BiLstm(spec.width) for _ in range(2 * spec.lstm))
        self.layers = nn.ModuleList(TransformerLayer(spec) for _ in range(spec.layers))
        self.dropout = ChannelDropout(spec.dropout)
        self.output = nn.Linear(spec.width, 1)

    def forward(self, batch: dict[str, Tensor]) -> Tensor:
        mask = batch["mask"]
        states = self.dropout(self.embedding.embed(batch["parts"]))
        if self.lstms:
            states = self.dropout(self.lstms[0](states, mask))
        else:
            states = states + positional_encoding(states.shape[1], states.shape[2], states.device)
        for layer in self.layers:
            for _ in range(self.depth):
                states = layer(states, mask)
        if self.lstms:
            states = self.dropout(self.lstms[1](states, mask))
        return torch.as_tensor(self.output(states))
