"""Turns "catch this share of the errors" into a detector's threshold."""

from ..support.errors import DetectorError, UnavailableError
from ..support.progress import say, track
from .detectors import Detector, seed_everything
from .metrics import threshold_for_recall


def prepare_thresholds(detector: Detector) -> list[float]:
    """Entry r catches r percent of the validation errors. Also fits the detector, if it needs that.

    A trained checkpoint carries its own as `thresholds`. Any other detector is measured on `msqd`.
    """
    declared = getattr(detector.target, "thresholds", None)
    if declared is not None and len(declared) != 101:
        raise DetectorError(f"{detector.name}: `thresholds` needs 101 numbers, one for each percent of recall from 0.")
    if declared is not None and not detector.can_fit:
        return [float(each) for each in declared]

    from ..builders.cache import get_config
    from ..builders.pages import scan_of
    from .scored import ScoredPiece, pooled

    try:
        stored = get_config("msqd-scans" if detector.needs_pages else "msqd")
    except UnavailableError:
        if detector.needs_pages:
            raise
        say(f"msqd cannot be reached, so the sensitivity of {detector.name} is set on starter's synthetic errors.")
        stored = get_config("starter")
    seed_everything(0)
    if detector.can_fit:
        detector.fit(stored.read("train", stored.columns), stored.manifest.name)
    if declared is not None:
        return [float(each) for each in declared]
    rows = track(stored.read("validation", stored.columns), "Setting the sensitivity")
    labels, scores = pooled(
        [
            ScoredPiece.of(
                row,
                detector.predict(
                    row["tokens"], f"piece {row['id']}", scan_of(row, detector.reader) if stored.has_pages else None
                ),
            ).tokens
            for row in rows
        ]
    )
    return [threshold_for_recall(labels, scores, percent) for percent in range(101)]
