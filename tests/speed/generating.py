"""Clumped errors with their labels, in windows of 512, beside a training step of the small LSTM. One core."""

import torch

from omrbench import corrupt
from omrbench.baselines.networks.neural import build_network
from omrbench.baselines.networks.presets import PRESETS
from omrbench.builders.cache import get_config

from measuring import report, seconds

torch.set_num_threads(1)
pieces = get_config("msqd").read("train")["reference"]
windows = [piece[start : start + 512] for piece in pieces for start in range(0, len(piece) - 512, 512)] * 4
corrupt(windows[0])
ours = (
    512 * len(windows) / seconds(lambda: [corrupt(window, "clumped", seed) for seed, window in enumerate(windows)], 3)
)

network = build_network(PRESETS["lstm"].network)
batch = {"parts": torch.randint(400, (16, 512, 5)), "mask": torch.ones(16, 512, dtype=torch.bool)}
step = 16 * 512 / seconds(lambda: network(batch).sum().backward(), 5)
figure = f"{ours:,.0f} tokens/s, {ours / step:.0f} times a float32 training step ({step:,.0f} tokens/s)"
report("clumped with labels", figure, "500,000 tokens/s", ours >= 500_000)
