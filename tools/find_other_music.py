"""Counts the measures of other music on the pages of each printed row, for builders/data/other-music.tsv.

Look at the pages before you commit a change, and then build those configs again.
"""

from omrbench.builders.cache import get_config
from omrbench.builders.catalogue import SPLITS
from omrbench.builders.other_music import TABLE, find_other_music
from omrbench.builders.pages import CORRECTION_READER, scan_of
from omrbench.support.files import write_text
from omrbench.support.workers import parallel_map


def line_of(row):
    found = find_other_music(row["reference"], scan_of(row, CORRECTION_READER))
    return f"{row['id']}\t{found.before}\t{found.after}\n" if any(found) else ""


if __name__ == "__main__":
    rows = {
        row["id"]: row
        for name in ("audiveris", "mozart-scans", "msqd-scans")
        for split in SPLITS
        for row in get_config(name).read(split, ["id", "reference", "pages"])
    }
    lines = parallel_map(line_of, [rows[name] for name in sorted(rows)], "Reading pages")
    write_text(TABLE, "id\tbefore\tafter\n" + "".join(lines))
