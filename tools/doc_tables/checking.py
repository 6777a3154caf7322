"""The generated blocks of checking.md."""

from ._records import recorded


def reasons():
    counts = recorded("reasons")
    return (
        f"In the correct Lieder, {counts['song_reasons'] / counts['song_measures']:.2%} of {counts['song_measures']:,} "
        f"single-staff measures get a reason. In PhotoScore's output of MSQD, {counts['msqd_reasons']:,} do,\nand "
        f"{counts['msqd_wrong']:,} of those are wrong (`python tools/reason_figures.py`)."
    )
