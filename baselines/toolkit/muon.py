"""Muon (Jordan and others, 2024), which learns in far fewer steps than AdamW. PyTorch before 2.9 lacks it."""

from typing import Any

import torch
from torch import Tensor, nn

_MOMENTUM = 0.95
_QUINTIC, _ITERATIONS = (3.4445, -4.775, 2.0315), 5
_ADAM_STEP_SIZE = 0.2  # the usual root mean square of AdamW's update, so that both can share a learning rate
_NARROWEST = 16


def orthogonalised(matrix: Tensor) -> Tensor:
    """The same singular vectors, with all but the least singular values brought near 1."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    linear, cubic, quintic = _QUINTIC
    matrix = matrix / matrix.norm().clamp(min=1e-7)
    for _ in range(_ITERATIONS):
        gram = matrix @ matrix.T
        matrix = linear * matrix + (cubic * gram + quintic * gram @ gram) @ matrix
    return matrix


class Muon(torch.optim.AdamW):
    """Orthogonalises the momentum of the hidden layers' matrices, and leaves the other parameters to AdamW."""

    def __init__(self, network: nn.Module, weight_decay: float) -> None:
        super().__init__(network.parameters(), weight_decay=weight_decay, fused=True)
        layers = [module for module in network.modules() if isinstance(module, nn.Linear | nn.LSTM)]
        weights = [each for layer in layers for each in layer.parameters() if each.dim() == 2]
        self.matrices: list[Tensor] = [each for each in weights if min(each.shape) >= _NARROWEST]
        convolutions = (module for module in network.modules() if isinstance(module, nn.Conv2d))
        self.matrices += [each.weight for each in convolutions if each.kernel_size != (1, 1)]

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        rate, decay = self.param_groups[0]["lr"], self.param_groups[0]["weight_decay"]
        for matrix in self.matrices:
            if (gradient := matrix.grad) is None:
                continue
            state = self.state[matrix]
            if not state:  # AdamW looks for `step` when it loads a state
                state.update(step=torch.zeros(()), momentum=torch.zeros_like(matrix))
            momentum = state["momentum"].lerp_(gradient, 1 - _MOMENTUM)
            update = orthogonalised(gradient.lerp(momentum, _MOMENTUM).flatten(1))
            size = rate * _ADAM_STEP_SIZE * max(update.shape) ** 0.5
            matrix.mul_(1 - rate * decay).sub_(update.reshape(matrix.shape), alpha=size)
            matrix.grad = None
        return super().step(closure)
