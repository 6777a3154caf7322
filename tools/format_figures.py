"""How real ABC and MEI files are read, for docs/data/formats.json. It needs abc2midi and the mirror.

Name `abc` or `mei` to redo only that. It prints each tune that no other reader agrees on, and each measure of the MEI
sample encodings that is said to have the wrong length.
"""

import json
import os
import sys
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests" / "helpers"))

from omrbench import read_scores  # noqa: E402
from omrbench.notation.reasons import find_reasons  # noqa: E402
from omrbench.support.errors import InputError  # noqa: E402
from omrbench.support.files import write_json  # noqa: E402
from omrbench.support.workers import parallel_map  # noqa: E402

from tunes import COLLECTIONS, CORPUS, agree, by_abc2midi, by_music21, by_omrbench, tunes_of  # noqa: E402

TARGET = ROOT / "docs" / "data" / "formats.json"


def of_book(path):
    try:
        scores = {each.movement or 1: each for each in read_scores(path)}
    except InputError:
        scores = {}
    counts = Counter()
    for place, tune in enumerate(tunes_of(path), 1):
        ours = by_omrbench(scores[place]) if place in scores else None
        readers = {"abc2midi": by_abc2midi, "music21": by_music21}
        verdict = (
            "refused"
            if ours is None
            else next((name for name in readers if agree(ours, readers[name](tune))), "neither")
        )
        counts.update(["tunes", verdict])
        if verdict not in readers:
            print(verdict, path.relative_to(CORPUS), place, flush=True)
    return counts


def abc():
    return {
        name: sum(parallel_map(of_book, sorted((CORPUS / name).glob("*.abc")), name), Counter()) for name in COLLECTIONS
    }


def mei():
    counts = Counter()
    for path in sorted(Path(os.environ["OMRBENCH_MIRROR"]).glob("music-encoding/**/*.mei")):
        try:
            scores = read_scores(path)
        except InputError as error:
            print(error)
            counts.update(refused=1)
            continue
        counts.update(files=1)
        for score in scores:
            wrong = [each for each in find_reasons(score) if each.rule == "length"]
            counts.update(measures=sum(len(each.bars) for each in score.staves), wrong=len(wrong))
            for each in wrong:
                number = score.measure_numbers[each.staff][each.measure]
                print(path.name, f"movement {score.movement or 1}, staff {each.staff + 1}, m. {number}:", each.text)
    return counts


if __name__ == "__main__":
    measured = {each.__name__: each() for each in (abc, mei) if each.__name__ in sys.argv or len(sys.argv) == 1}
    print(json.dumps(measured))
    write_json(TARGET, (json.loads(TARGET.read_text(encoding="utf-8")) if TARGET.exists() else {}) | measured)
