"""The Mendelssohn String Quartet Dataset: PhotoScore output, and three rounds of correction."""

from dataclasses import replace
from functools import cache
from pathlib import Path, PurePosixPath

from ...notation.score import tokenize
from ...notation.score_file import ScoreFile
from ...support.workers import parallel_map
from ..catalogue import SPLITS, Splits, Work, find_work
from ..score_files import RowFiles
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


def file_of(name: str, stage: str) -> Path:
    """A movement, such as `2_op13_4`, at one stage."""
    return SOURCE.fetch([path for path in SOURCE.checksums if f"/{stage}/{name}_" in path])[0]


def id_of(name: str) -> str:
    """That of the row of a movement, such as `2_op13_4`."""
    work, movement = _place_of(name)
    return f"{work.id}-{movement}"


def output_of(piece: str) -> ScoreFile | None:
    """PhotoScore's file for the row with this id, if there is one."""
    names = (PurePosixPath(path).stem.rpartition("_")[0] for path in SOURCE.checksums if f"/{STAGES[0]}/" in path)
    return next((ScoreFile.read(file_of(name, STAGES[0])) for name in names if id_of(name) == piece), None)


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
            piece = SOURCE.piece(id_of(name), work, movement, reference, omr[name])
            files = RowFiles.read(file_of(name, FINAL_STAGE), file_of(name, stage))
            reading.pieces.append(replace(piece, files=files))
        else:
            reading.notes.append(f"Left out {name}: MSQD has no file for it at this stage.")
    return reading
