"""How often `check` gives a reason, for docs/data/reasons.json. With --list, it also prints each one in the songs."""

import sys
from pathlib import Path

import omrbench
from omrbench.builders.cache import get_config
from omrbench.builders.catalogue import SPLITS
from omrbench.builders.sources import lieder, msqd
from omrbench.notation.reasons import find_reasons
from omrbench.notation.tokens.faults import find_faults
from omrbench.support.files import write_json
from omrbench.support.progress import track

figures = dict.fromkeys(("song_measures", "song_reasons", "msqd_reasons", "msqd_wrong", "msqd_wrong_from_tokens"), 0)
for path in track(lieder.SOURCE.fetch(list(lieder.SOURCE.checksums)), "Songs"):
    song = omrbench.read_score(path)
    reasons = find_reasons(song)
    figures["song_measures"] += sum(len(staff.bars) for staff in song.staves)
    figures["song_reasons"] += len({(each.staff, each.measure) for each in reasons})
    for each in reasons if "--list" in sys.argv else ():
        print(path.name, each.staff, each.measure, each.text, sep="\t")
labels = {tuple(row["tokens"]): row["labels"] for split in SPLITS for row in get_config("msqd").read(split)}
for score in map(omrbench.read_score, msqd.SOURCE.fetch([path for path in msqd.SOURCE.checksums if "/C0/" in path])):
    places = list(zip(score.staff, score.measure, strict=True))
    wrong = {place for place, label in zip(places, labels[tuple(score.tokens)], strict=True) if label}
    found = {(each.staff, each.measure) for each in find_reasons(score)}
    figures["msqd_reasons"] += len(found)
    figures["msqd_wrong"] += len(found & wrong)
    figures["msqd_wrong_from_tokens"] += len(
        wrong & {places[each.index] for each in find_faults(omrbench.parse_tokens(score.tokens))}
    )
write_json(Path(__file__).parents[1] / "docs" / "data" / "reasons.json", figures)
