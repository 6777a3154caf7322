"""Fits an ErrorModel to pairs of OMR and corrected tokens."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import product

from ...notation.comparing.alignment import Alignment, align
from ...support.errors import InputError
from ...support.progress import track
from ..error_statistics import mean_run_length
from . import corrupt
from .model import DELETE, INSERT, REPLACE, SAME, Clumping, ErrorModel

TokenPair = tuple[Sequence[str], Sequence[str]]
_SAMPLE_WINDOWS, _WINDOW = 60, 1000
_STRENGTHS = (0.0, 0.4, 0.6, 0.7, 0.8, 0.85, 0.9, 0.94)
_DAMAGED_RUNS = (4.0, 6.0, 10.0, 16.0, 25.0, 40.0)


def fit_error_model(pairs: Iterable[TokenPair]) -> ErrorModel:
    """Counts outcomes in (omr, reference) pairs, then fits the clumping to their error rate and run lengths."""
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    labels: list[list[int]] = []
    windows: list[Sequence[str]] = []
    for omr, reference in pairs:
        alignment = align(omr, reference)
        _count(omr, reference, alignment, counts)
        labels.append(alignment.labels)
        windows += [reference[start : start + _WINDOW] for start in range(0, len(reference), _WINDOW)]
    if not windows or not any(map(any, labels)):
        raise InputError("These pairs hold no errors to fit. Give (omr_tokens, corrected_tokens) pairs that differ.")
    model = ErrorModel(counts, Clumping())
    sample = windows[:: max(1, len(windows) // _SAMPLE_WINDOWS)]
    target = _summary(labels)
    candidates = [
        _match_rate(model, sample, target, *grid) for grid in track(list(product(_STRENGTHS, _DAMAGED_RUNS)), "Fitting")
    ]
    model.clumping = min(candidates, key=lambda candidate: candidate[0])[1]
    return model


def _count(omr: Sequence[str], reference: Sequence[str], alignment: Alignment, counts: dict[str, Counter[str]]) -> None:
    previous = None
    for operation, at_omr, at_reference in alignment.steps():
        read = "" if at_omr is None else omr[at_omr]
        if at_reference is not None:
            previous = reference[at_reference]
            counts[previous][{"match": SAME, "missing": DELETE}.get(operation, f"{REPLACE} {read}")] += 1
        elif previous is not None:
            counts[previous][f"{INSERT} {read}"] += 1


def _summary(labels: list[list[int]]) -> tuple[float, float, float]:
    """The error rate, the mean run of errors, and how often the token ten places after an error is one too."""
    errors = max(1, sum(map(sum, labels)))
    repeated = sum(now & later for piece in labels for now, later in zip(piece, piece[10:], strict=False))
    return errors / max(1, sum(map(len, labels))), mean_run_length(labels), repeated / errors


def _match_rate(
    model: ErrorModel, sample: list[Sequence[str]], target: tuple[float, ...], strength: float, damaged_run: float
) -> tuple[float, Clumping]:
    """Finds the damaged share that gives the real error rate; returns the remaining misfit with it."""
    share = 0.4
    for _ in range(4):
        model.clumping = Clumping(strength, round(damaged_run * (1 - share) / share, 2), damaged_run)
        made = _summary([corrupt(window, "clumped", seed, model=model).labels for seed, window in enumerate(sample)])
        share = min(max(share * target[0] / made[0], 0.002), 0.8)
    weights = (4, 4, 1)
    misfit = sum(w * (got / wanted - 1) ** 2 for w, got, wanted in zip(weights, made, target, strict=True) if wanted)
    return misfit, model.clumping
