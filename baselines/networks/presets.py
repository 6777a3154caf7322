"""What `omrbench train` can train: a network and a recipe under one name."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from ...support.errors import InputError


@dataclass(frozen=True)
class NetworkSpec:
    """`layers` distinct Transformer layers are applied `depth` times each; `lstm` puts a BiLSTM on either side.

    With `parts`, a token is the sum of embeddings for its parts. `features` names the proofreader's feature groups,
    and selects its network. The third `generation` has the network of the second, and learns from other data.
    """

    width: int
    vocabulary: int
    parts: bool = True
    lstm: bool = True
    layers: int = 0
    depth: int = 1
    heads: int = 4
    head_size: int = 16
    feed_forward: int = 192
    dropout: float = 0.1
    window: int = 512
    features: tuple[str, ...] = ()
    along_staff: bool = False
    generation: int = 1

    @property
    def scoring_window(self) -> int:
        """Longer windows than it learned from do a little better, and have fewer edges to overlap."""
        return self.window * (2 if self.generation > 1 else 1)

    @property
    def overlap(self) -> float:
        """The share of a scoring window that the next one reads again."""
        return {1: 0.25, 2: 0.125}.get(self.generation, 0.0625)


@dataclass(frozen=True)
class Phase:
    """An epoch is `Preset.steps_per_epoch` batches. The rate cycles, and its peak halves after each cycle.

    With a `reach` below 1, the phase ends that far through its schedule, while the rate is still high. Of the windows
    that are not real, `resting_share` are songs in which staves often rest, in the place of as many misreadings.
    """

    name: str
    epochs: int
    synthetic_share: float
    peak_rate: float
    cycles: int = 1
    dropout: bool = True
    reach: float = 1.0
    resting_share: float = 0.0


@dataclass(frozen=True)
class Preset:
    """`real` weighs the configs that real errors are drawn from. `members` networks are trained and averaged.

    Of the windows that are not real, `misread_share` are misreadings, and the others have made-up errors. A preset that
    `goes_on_from` bundled weights starts with those, unless it is given others.
    """

    name: str
    network: NetworkSpec
    phases: tuple[Phase, ...]
    batch_size: int = 16
    steps_per_epoch: int = 100
    generators: tuple[str, ...] = ("clumped",)
    rates: tuple[float, ...] = (1.0,)
    real: dict[str, float] = field(
        default_factory=lambda: {"thesis": 0.72, "msqd": 0.14, "thesis-pass1": 0.09, "msqd-pass1": 0.05}
    )
    error_weight: float = 1.5
    weight_decay: float = 0.05
    patience: int = 10
    members: int = 1
    validation: tuple[str, ...] = ("thesis", "msqd")
    keep_last: bool = False  # in place of the best epoch, which in a long run is best only by chance
    misread_share: float = 0.0
    goes_on_from: str | None = None

    def settings(self) -> dict[str, Any]:
        """Without the fields that came after version 1 of the training state, unless they are used."""
        settings = asdict(self)
        for name in ("validation", "keep_last", "misread_share", "goes_on_from"):
            if getattr(self, name) == getattr(Preset, name):
                del settings[name]
        if self.network.generation == 1:
            del settings["network"]["generation"]
        for phase in settings["phases"]:
            for name in ("reach", "resting_share"):
                if phase[name] == getattr(Phase, name):
                    del phase[name]
        return settings


def _two_phases(pretraining: int, tuning: int, peak: float, cycles: int = 1) -> tuple[Phase, ...]:
    return Phase("pre-training", pretraining, 1.0, peak, cycles), Phase("fine-tuning", tuning, 0.0, peak / 2, cycles)


def architectures(lstut: NetworkSpec) -> dict[str, NetworkSpec]:
    return {
        "lstut": lstut,
        "lstm": replace(lstut, layers=0),
        "ut": replace(lstut, lstm=False),
        "transformer": replace(lstut, lstm=False, layers=4, depth=1),
    }


_FEWEST_STEPS_PER_EPOCH = 20
_SMALL = NetworkSpec(width=128, vocabulary=400, layers=1, depth=2)
_THESIS_SIZE = NetworkSpec(
    512, 2449, parts=False, layers=1, depth=6, heads=12, head_size=64, feed_forward=2048, dropout=0.2
)
FEATURE_GROUPS = ("measures", "notes", "staves", "repetition")

_PROOFREADER = Preset(
    "proofreader",
    replace(_SMALL, layers=0, depth=1, dropout=0.15, window=768, features=FEATURE_GROUPS, along_staff=True),
    (Phase("pre-training", 22, 1.0, 5e-3, dropout=False), Phase("fine-tuning", 10, 0.0, 2.5e-3)),
    batch_size=10,
    generators=("structured", "structured", "structured", "clumped"),
    rates=(0.25, 0.7, 1.0, 1.3, 1.8),
    real={"thesis": 0.68, "msqd": 0.13, "thesis-pass1": 0.14, "msqd-pass1": 0.05},
    error_weight=1.0,
    patience=22,
    members=2,
)
_PROOFREADER_2 = replace(
    _PROOFREADER,
    name="proofreader-2",
    network=replace(
        _PROOFREADER.network,
        dropout=0.12,
        window=512,
        features=(*FEATURE_GROUPS, "context"),
        along_staff=False,
        generation=2,
    ),
    phases=(Phase("pre-training", 16, 1.0, 8e-3, dropout=False, reach=0.32), Phase("fine-tuning", 34, 0.45, 6e-3)),
    batch_size=16,
    steps_per_epoch=250,
    generators=("varied", "varied", "structured", "structured", "clumped"),
    rates=(0.1, 0.25, 0.5, 0.7, 1.0, 1.3, 1.8),
    real={"thesis": 0.74, "msqd": 0.14, "thesis-pass1": 0.08, "msqd-pass1": 0.04},
    patience=50,
    keep_last=True,
    members=1,
)
_PROOFREADER_3 = replace(
    _PROOFREADER_2,
    name="proofreader-3",
    network=replace(_PROOFREADER_2.network, features=(*_PROOFREADER_2.network.features, "layout"), generation=3),
    phases=(Phase("training", 24, 0.56, 4e-3), Phase("settling", 8, 0.56, 1.6e-3, resting_share=0.32)),
    real={"thesis": 0.66, "msqd": 0.12, "thesis-pass1": 0.11, "msqd-pass1": 0.06, "audiveris": 0.05},
    misread_share=0.5,
    goes_on_from="proofreader-2",
)
_CHANT = Preset(
    "chant",
    replace(_SMALL, width=96, vocabulary=100, layers=0, depth=1, dropout=0.25, window=128),
    (Phase("training", 15, 0.0, 8e-3),),
    batch_size=24,
    real={"salzinnes": 1.0},
    error_weight=1.0,
    weight_decay=0.2,
    patience=15,
    validation=("salzinnes",),
)
_PRESETS = (
    _PROOFREADER_3,
    _PROOFREADER_2,
    _CHANT,
    _PROOFREADER,
    replace(_PROOFREADER, name="proofreader-synthetic", phases=_PROOFREADER.phases[:1]),
    *(
        Preset(name, network, _two_phases(14, 16, 6e-3), generators=("clumped", "structured", "structured"))
        for name, network in architectures(_SMALL).items()
    ),
    *(
        Preset(
            f"{name}-thesis",
            network,
            _two_phases(30, 70, 2e-3, 5),
            192,
            30,
            real={"thesis": 1.0},
            error_weight=3.0,
            weight_decay=0.0,
            patience=30,
        )
        for name, network in architectures(_THESIS_SIZE).items()
    ),
)
PRESETS = {preset.name: preset for preset in _PRESETS}


def find_preset(name: str) -> Preset:
    if name not in PRESETS:
        raise InputError(f"There is no preset {name!r}. Choose from: {', '.join(PRESETS)}, recogniser, collator.")
    return PRESETS[name]


def resized(preset: Preset, steps: int | None, batch_size: int | None) -> Preset:
    """With about `steps` batches in all, shared among the phases as before."""
    preset = replace(preset, batch_size=batch_size or preset.batch_size)
    if steps is None:
        return preset
    epochs = preset.members * sum(phase.epochs for phase in preset.phases)
    shrink = min(1.0, steps / (epochs * _FEWEST_STEPS_PER_EPOCH))  # or validating would take longer than training
    phases = tuple(replace(phase, epochs=max(1, round(phase.epochs * shrink))) for phase in preset.phases)
    epochs = preset.members * sum(phase.epochs for phase in phases)
    return replace(preset, phases=phases, steps_per_epoch=max(1, round(steps / epochs)))
