"""Start-up, checking a score, scoring, and the proofreader's pace. Needs the corpora."""

import copy
import tempfile
from pathlib import Path

from lxml import etree

import omrbench
from omrbench.builders.cache import get_config
from omrbench.builders.sources.msqd import SOURCE

from measuring import in_new_process, report, seconds

COMMAND = "from omrbench.cli import main; main()"

bare = min(in_new_process("pass")[0] for _ in range(5))
for name, arguments in {"import omrbench": ["import omrbench"], "omrbench --help": [COMMAND, "--help"]}.items():
    taken = min(in_new_process(*arguments)[0] for _ in range(5))
    report(name, f"{taken:.2f} s, {taken / bare:.1f} times python -c pass ({bare:.3f} s)", "0.4 s", taken < 0.4)

(movement,) = SOURCE.fetch(["3_op44i/C0/3_op44i_4_omr.musicxml"])
with tempfile.TemporaryDirectory() as folder:
    tree = etree.parse(movement)
    for part in tree.iterfind("part"):
        part.extend([copy.deepcopy(measure) for measure in list(part) * 9])
    longer, out = Path(folder, "longer.xml"), str(Path(folder, "out.xml"))
    tree.write(longer)
    once, tenfold = (in_new_process(COMMAND, "check", str(path), "--out", out) for path in (movement, longer))
count = len(omrbench.tokenize(movement))
report(f"check --out, {count:,} tokens", f"{once[0]:.1f} s and {once[1]:.0f} MB from a cold start", "8 s", once[0] < 8)
ratios = [large / small for small, large in zip(once, tenfold, strict=True)]
report("ten times the music", f"{ratios[0]:.1f} times the time, {ratios[1]:.1f} the memory", "12", max(ratios) <= 12)

pieces = get_config("thesis").read("validation")["tokens"]
detectors = {name: omrbench.load_detector(name) for name in ("proofreader-3", "proofreader-2")}
pace = {
    name: sum(map(len, pieces)) / seconds(lambda each=each: list(map(each.predict, pieces)), 3)
    for name, each in detectors.items()
}
ratio = pace["proofreader-3"] / pace["proofreader-2"]
figure = f"{pace['proofreader-3']:,.0f} tokens/s, {ratio:.2f} times the pace of proofreader-2"
report("proofreader-3 with its features", figure, "1", ratio >= 1)

taken = {
    count: seconds(lambda count=count: omrbench.evaluate("random", ["thesis"], resamples=count), 2)
    for count in (0, 1000)
}
report(
    "scoring thesis",
    f"{taken[1000]:.1f} s with 1,000 resamples, {taken[0]:.1f} s with none",
    "about 5 s",
    taken[1000] < 6,
)
