"""The Mendelssohn String Quartet Dataset: PhotoScore output, and three rounds of correction."""

from functools import cache
from pathlib import PurePosixPath

from ...notation.score import tokenize
from ...support.workers import parallel_map
from ..catalogue import SPLITS, Splits, Work, find_work
from .source import Reading, Source

SOURCE = Source(
    name="msqd",
    title="Mendelssohn String Quartet Dataset (MSQD)",
    license="CC-BY-4.0",
    credit="Corrected by Jacob deGroot-Maggetti, Laurent Feisthauer, Ichiro Fujinaga, Sam Howes, Yaolong Ju, Suzuka "
    "Kokubu, Sylvain Margot, Néstor Nápoles López, Timothy de Reuse and Finn Upham.",
    citation="J. deGroot-Maggetti et al. Data Quality Matters: Iterative Corrections on a Corpus of Mendelssohn "
    "String Quartets and Implications for MIR Analysis. ISMIR, 2020.",
    repository="DDMAL/felix_quartets_got_annotated",
    commit="d70c65d02f707263e024f7da7da6c6082ee6d7ae",
)
STAGES = ("C0", "C1", "C2", "C3")
FINAL_STAGE = STAGES[-1]
# The final stage does not record these; the dataset card has the counts.
UNSCORED = frozenset({"dynamic", "accent", "articulation"})


def _place_of(name: str) -> tuple[Work, int]:
    folder, _, movement = name.rpartition("_")
    return find_work(SOURCE.name, folder), int(movement)


@cache
def stage_tokens(stage: str, splits: Splits = SPLITS) -> dict[str, list[str]]:
    """By movement, such as `2_op13_4`."""
    named = {PurePosixPath(path).stem.rpartition("_")[0]: path for path in SOURCE.checksums if f"/{stage}/" in path}
    paths = {name: path for name, path in named.items() if Work.split_of(*_place_of(name)) in splits}
    files = SOURCE.fetch(list(paths.values()))
    return dict(zip(paths, parallel_map(tokenize, files, f"Reading MSQD {stage}"), strict=True))


def read(stage: str, splits: Splits = SPLITS) -> Reading:
    reading = Reading()
    omr = stage_tokens(stage, splits)
    for name, reference in stage_tokens(FINAL_STAGE, splits).items():
        work, movement = _place_of(name)
        if name in omr:
            reading.pieces.append(SOURCE.piece(f"{work.id}-{movement}", work, movement, reference, omr[name]))
        else:
            reading.notes.append(f"Left out {name}: MSQD has no file for it at this stage.")
    return reading
