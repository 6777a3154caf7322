"""The generated blocks of baselines.md."""

from omrbench.baselines.networks.checkpoint import read_record
from omrbench.baselines.networks.learning.trials import describe_trials
from omrbench.baselines.shipped import WEIGHTS
from omrbench.support.tables import decimal, markdown_table

from ._board import BOARD, rows_of_board
from ._records import recorded


def weights():
    rows = []
    for folder in sorted(WEIGHTS.iterdir()):
        record = read_record(folder)
        size = sum(path.stat().st_size for path in folder.glob("*.safetensors"))
        rows.append(
            [
                f"`{folder.name}`",
                f"{BOARD[folder.name].detector.parameter_count:,}",
                f"{size / 1e6:.1f}",
                f"{record.training_seconds / 60:.0f}",
                decimal(record.validation["ap"]),
            ]
        )
    return markdown_table(["Weights", "Parameters", "MB", "Minutes of training", "Validation AP"], rows)


def chant():
    return rows_of_board("detection", ["salzinnes"], None, ("ap", "ap_by_clicks"))


def trials():
    return describe_trials(recorded("trials"))
