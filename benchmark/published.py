"""Figures published in Tables 6.3 and 6.5 of de Reuse (2024). We did not measure these."""

from dataclasses import dataclass

NOTE = (
    "Published rows are from T. de Reuse, Detecting Errors in Optical Music Recognition Output with Machine Learning "
    "(McGill, 2024), Tables 6.3 and 6.5. Its code cuts or pads the labels to the reference's length and scores the "
    "padding as correct tokens. omrbench does neither. The test pieces differ too: its Table 6.6 has Grieg and "
    "Hensel in test, and its published file, whose split omrbench keeps, has them in train. So those rows are only "
    "a rough guide."
)
_KEYS = ("ap", "normalized_recall", "precision_at_90")


@dataclass(frozen=True)
class Published:
    """`label` is set for the trials that the leaderboard shows."""

    omr: tuple[float, float, float]
    pass1: tuple[float, float, float]
    label: str | None = None
    parameter_count: int = 8_085_761
    training_data: tuple[str, ...] = ("thesis train",)

    @property
    def metrics(self) -> dict[str, dict[str, float]]:
        return {
            "thesis": dict(zip(_KEYS, self.omr, strict=True)),
            "thesis-pass1": dict(zip(_KEYS, self.pass1, strict=True)),
        }


PUBLISHED = {
    "lstut": Published((0.74, 0.87, 0.39), (0.30, 0.79, 0.09), "LSTUT"),
    "lstm": Published((0.75, 0.84, 0.37), (0.36, 0.78, 0.08), "LSTM", 4_408_321),
    "ut": Published((0.23, 0.50, 0.23), (0.06, 0.51, 0.06), "UT", 4_931_841),
    "transformer": Published((0.21, 0.46, 0.23), (0.06, 0.51, 0.06), "Transformer", 15_964_161),
    "knn": Published((0.25, 0.53, 0.23), (0.09, 0.51, 0.08), "KNN", 0, ()),
    "half-rate": Published((0.73, 0.87, 0.38), (0.26, 0.78, 0.08)),
    "confusion": Published((0.74, 0.87, 0.38), (0.26, 0.76, 0.08)),
    "uniform": Published((0.72, 0.85, 0.38), (0.24, 0.78, 0.08)),
    "combined": Published((0.67, 0.84, 0.34), (0.16, 0.71, 0.08)),
    "real-only": Published((0.65, 0.83, 0.33), (0.20, 0.74, 0.07), "LSTUT, real errors only"),
    "synthetic-only": Published((0.53, 0.74, 0.23), (0.07, 0.49, 0.06), "LSTUT, synthetic errors only"),
    "window-128": Published((0.74, 0.87, 0.38), (0.26, 0.79, 0.09)),
    "window-2048": Published((0.72, 0.85, 0.36), (0.24, 0.76, 0.09)),
}
