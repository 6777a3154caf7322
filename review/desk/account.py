"""What `omrbench review` says when it is stopped."""

from typing import Any

from ...support.tables import printable
from ..wording import counted
from .desk import Desk

FORMAT_VERSION = 1


def report_of(desk: Desk) -> dict[str, Any]:
    """Writes the times too, if they are logged."""
    with desk.lock:
        written = dict.fromkeys([*desk.written, *desk.write_times()])
        return {
            "format_version": FORMAT_VERSION,
            "path": str(desk.source.path),
            "decisions": str(desk.files.record_path),
            "left": desk.worklist.left(),
            "is_saved": desk.is_saved,
            "written": list(map(str, written)),
        }


def describe_review(report: dict[str, Any]) -> str:
    left = report["left"]
    lines = [f"Left to go through: {counted(left['changes'], 'change')} and {counted(left['doubts'], 'doubt')}."]
    lines += [f"Wrote {path}" for path in report["written"]]
    if not report["is_saved"]:
        lines.append(f"The score is not saved as it stands. Any decisions are in {report['decisions']}.")
        lines.append("Run the same command to go on, or to save it.")
    return "\n".join(map(printable, lines))
