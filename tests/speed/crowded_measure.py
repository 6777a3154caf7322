"""`fix` on a file with 400 and with 2,000 notes in one measure, in each of the ways that they can be arranged."""

import sys
import tempfile
from pathlib import Path

from lxml import etree

import omrbench

from measuring import report, seconds

sys.path.append(str(Path(__file__).parents[1] / "helpers"))
from scores import backup, note

CASES = Path(__file__).parents[1] / "cases" / "fixing"
PLAIN, PAGE = CASES / "plain.musicxml", CASES / "plain.pdf"
FEW, MANY = 400, 2000
ALLOWED = 1.2 * MANY / FEW
STACCATO = "<articulations><staccato/></articulations>"


def pitch(index):
    return "CDEFGAB"[index * index % 11 % 7] + "45"[index % 3 % 2]


SHAPES = {
    "in a row": lambda index: note(pitch(index), "16th"),
    "with marks": lambda index: note(pitch(index), "16th", marks=STACCATO),
    "in one chord": lambda index: note(pitch(index), chord=index > 0),
    "as grace notes": lambda index: note(pitch(index), "16th", grace="yes"),
    "each in its own voice": lambda index: note(pitch(index), voice=index + 10) + backup(1),
}


def crowded(path, shape, count):
    """They come before the third measure's own notes."""
    root = etree.parse(PLAIN).getroot()
    scale = 24 / int(root.findtext(".//divisions"))
    for element in root.iter("divisions", "duration"):
        element.text = str(round(int(element.text) * scale))
    root.find("part/measure[3]")[:0] = etree.fromstring(f"<notes>{''.join(map(shape, range(count)))}</notes>")
    path.write_bytes(etree.tostring(root))
    return path


def time_to_fix(folder, shape, count, with_files):
    """Either the score is crowded and the page is not, or two other files are crowded and the score is not."""
    if with_files:
        source, options = PLAIN, {"also": [crowded(folder / f"{name}.xml", shape, count) for name in "ab"]}
    else:
        source, options = crowded(folder / "a.xml", shape, count), {"scan": PAGE}

    def fix():
        (result,) = omrbench.fix(source, out=folder / "out.xml", **options)
        assert not result["error"], result["error"]

    return seconds(fix, 2)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for with_files in (False, True):
            for name, shape in SHAPES.items():
                few, many = (time_to_fix(Path(folder), shape, count, with_files) for count in (FEW, MANY))
                what = f"{MANY} notes {name}, in {'two other files' if with_files else 'the score'}"
                figure = f"{many:.1f} s, {many / few:.1f} times {few:.1f} s for {FEW}"
                report(what, figure, f"{ALLOWED:g} times", many <= ALLOWED * few)
