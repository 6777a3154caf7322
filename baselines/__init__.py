"""The bundled detectors, their training and their weights."""

from ..support.moved import keep_importable

keep_importable(
    __name__,
    {
        "chance": "simple.chance",
        "prior": "simple.prior",
        "rules": "simple.rules",
        "knn": "simple.knn",
        "word2vec": "simple.word2vec",
        "repetition": "simple.repetition",
        "network": "networks.network",
        "proofreader": "networks.proofreader",
        "encoding": "networks.encoding",
        "neural": "networks.neural",
        "checkpoint": "networks.checkpoint",
        "presets": "networks.presets",
        "blind_spots": "networks.blind_spots",
        "training": "networks.learning.training",
        "training_loop": "networks.learning.training_loop",
        "training_data": "networks.learning.training_data",
        "mixed_data": "networks.learning.mixed_data",
        "rearranged": "networks.learning.rearranged",
        "trials": "networks.learning.trials",
        "devices": "toolkit.devices",
        "loss_plot": "toolkit.loss_plot",
        "muon": "toolkit.muon",
        "training_state": "toolkit.training_state",
    },
)
keep_importable(
    "omrbench",
    {
        "baselines.twins": "legacy.twins",
        "baselines.simple.twins": "legacy.twins",
        "baselines.collator": "legacy.collator",
        "baselines.collator2": "legacy.collator2",
        "baselines.correctors.mender": "legacy.mender.model",
        "baselines.correctors.mixing": "legacy.mender.mixing",
    },
)
