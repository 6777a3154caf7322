"""A look for each curve of a plot, no two alike."""

from colorsys import hls_to_rgb

# Paul Tol's muted colours with some of Okabe and Ito's, which colour-blind readers can tell apart.
_PALETTE = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"),
    *("#882255", "#999933", "#332288", "#8c8c8c", "#117733", "#aa4499", "#661100"),
)
# The lengths of a dash and its gap, for readers without colour.
_DASHES = ((), (6, 2), (2, 2), (6, 2, 2, 2))
_GOLDEN_TURN = 0.381966  # of the colour wheel, which keeps any number of hues apart


def colour_of(index: int) -> str:
    if index < len(_PALETTE):
        return _PALETTE[index]
    return "#" + "".join(f"{round(255 * part):02x}" for part in hls_to_rgb(index * _GOLDEN_TURN % 1, 0.42, 0.7))


def dashes_of(index: int) -> tuple[int, ...]:
    return _DASHES[index // 4 % len(_DASHES)]
