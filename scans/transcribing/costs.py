"""Every decision here takes the cheapest of its options. A cost is minus the logarithm of a probability."""

from collections.abc import Callable, Sequence
from math import log
from typing import TypeVar

State = TypeVar("State")
# The reader is at times wrong about what it is surest of.
_LEAST_PROBABILITY = 0.004


def cost_of(probability: float) -> float:
    return -log(max(probability, _LEAST_PROBABILITY))


def cost_against(taken: float, other: float) -> float:
    """What it costs to prefer the reading with the `other` probability to the one that was taken."""
    return max(cost_of(other) - cost_of(taken), 0.0)


def cheapest_path(
    states: Sequence[State], steps: int, step_cost: Callable[[int, State | None, State], float]
) -> list[State]:
    """Viterbi's algorithm. `step_cost` takes a step's index, the state before it (None at first) and its own."""
    if not steps:
        return []
    costs = [step_cost(0, None, state) for state in states]
    came_from: list[list[int]] = []
    for step in range(1, steps):
        best = [
            min((cost + step_cost(step, states[before], state), before) for before, cost in enumerate(costs))
            for state in states
        ]
        costs = [cost for cost, _ in best]
        came_from.append([before for _, before in best])
    path = [costs.index(min(costs))]
    for choices in reversed(came_from):
        path.append(choices[path[-1]])
    return [states[index] for index in reversed(path)]
