"""The generated blocks of docs/evaluation/baselines.md."""

from omrbench.baselines.networks.checkpoint import read_record
from omrbench.baselines.shipped import WEIGHTS
from omrbench.builders.configs import pins
from omrbench.support.tables import decimal, markdown_table, with_interval

from ._board import BOARD
from ._records import recorded

TRIAL_COLUMNS = {
    "AP": ("thesis", "ap"),
    "Normalized recall": ("thesis", "normalized_recall"),
    "Precision at 90": ("thesis", "precision_at_90"),
    "AP on pass 1": ("thesis-pass1", "ap"),
}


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


def trials():
    header = ["Trial", "Steps"]
    for title in TRIAL_COLUMNS:
        header += [title, f"{title} (published)"]
    rows = []
    for trial in recorded("trials"):
        cells = [f"`{trial['trial']}`", trial["steps"]]
        for title, (config, key) in TRIAL_COLUMNS.items():
            interval = trial["intervals"][config][key] if title == "AP" else None
            cells.append(with_interval(trial["metrics"][config][key], interval))
            cells.append(decimal(trial["published"][config][key], 2))
        rows.append(cells)
    pieces, pass1_pieces = (pins()[config]["splits"]["test"]["rows"] for config in ("thesis", "thesis-pass1"))
    return f"{markdown_table(header, rows)}\n\nOur figures rest on {pieces} pieces, and on {pass1_pieces} for pass 1."
