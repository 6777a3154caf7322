"""A run may start from the weights of its own kind of network, or from those that its preset goes on from."""

import numpy as np

from ...features.levelled import group_of_each_column
from ..checkpoint import Weights
from ..neural import NetworkDetector
from ..presets import NetworkSpec, Preset, find_preset


def can_go_on(spec: NetworkSpec, preset: Preset) -> bool:
    return spec == preset.network or (
        preset.goes_on_from is not None and spec == find_preset(preset.goes_on_from).network
    )


def starting_weights(initial: NetworkDetector, member: int, spec: NetworkSpec) -> Weights:
    """Features that the initial network lacks start with no weight, so that the new one first scores as that does."""
    weights = dict(initial.networks[member % len(initial.networks)].state_dict())
    if initial.encoder.spec == spec:
        return weights
    is_known = np.isin(group_of_each_column(spec.features), initial.encoder.spec.features)
    for name in ("features.weight", "centred.mean"):
        known = weights[name]
        weights[name] = known.new_zeros((*known.shape[:-1], len(is_known)))
        weights[name][..., is_known] = known
    return weights
