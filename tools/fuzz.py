"""Fuzzes a reader: `python tools/fuzz.py abc FOLDER -max_total_time=1800`, or `mei`. It needs `pip install atheris`.

Every input must give scores that can be checked and converted, or a clear error, within the time limit. Each new way
of failing is printed and kept in FOLDER, and the run goes on.
"""

import random
import sys
import time
import traceback
from copy import deepcopy
from pathlib import Path

import atheris
from lxml import etree

with atheris.instrument_imports(include=["omrbench"]):
    from omrbench.notation.musicxml.writer import as_musicxml
    from omrbench.notation.reasons import find_reasons
    from omrbench.notation.score import read_score, read_scores
    from omrbench.support.errors import OmrbenchError

SECONDS = 10  # with the instruments, which make it several times slower
KIND, FOLDER = sys.argv[1], Path(sys.argv[2])
CASES = Path(__file__).resolve().parents[1] / "tests" / "cases"
WORDS = r"""
X:2 K: M: L: V:1 V:2 w: s: U:T= +: %% %%score {( )} [K: [M: [L: [V: ] [ { {/ } (3 (5:4:9 ( ) - > << & | || |] |: :|
:: [1 |2 Z99 X3 z/ x7 ^^ __ = ^/ ''' ,,, /3 // 15 0 ! !f! !trill! +CE+ "Am" \ $ ~ . clef=bass-8 octave=3 middle=d
exp none C| 2+3/8 3/4=6/8 F#dor HP \u00 &amp; ² ٣
"""
TAGS = """
note chord rest space mRest mSpace multiRest beam tuplet fTrem bTrem graceGrp layer staff measure section ending
mdiv score parts part scoreDef staffDef staffGrp layerDef clef clefGrp keySig keyAccid meterSig meterSigGrp barLine
ossia oLayer app lem choice dot accid artic tupletSpan beamSpan slur tie lv dynam octave fermata turn mRpt syl nc sb
"""
VALUES = {
    "copyof sameas startid endid plist": ["#a", "#b", "#m", "#a #b", "#", "b"],
    "{http://www.w3.org/XML/1998/namespace}id": ["a", "b", "m"],
    "n staff layer dur dots oct num numbase count unit line dis loc beams unitdur dur.default oct.default meter.count "
    "meter.unit tstamp": [
        "0",
        "1",
        "2",
        "3",
        "8",
        "1024",
        "2000",
        "maxima",
        "1 2",
        "-1",
        "2.5",
        "1e9",
        "nan",
        "²",
        "3+2",
    ],
    "tstamp2": ["0m+2.33", "1m+1", "99999m+1", "3", "."],
    "tie slur beam tuplet": ["i", "m", "t", "i1", "t1", "i t"],
    "visible metcon cue num.visible": ["true", "false", "i"],
    "func": ["alternating", "interchanging", "mixed"],
    "pname accid sig keysig shape grace": ["c", "x", "ff", "7s", "99f", "G", "perc", "acc"],
    "right left form ornam artic stem.mod sym bar.method": ["rptboth", "St", "stacc", "3slash", "open", "mensur"],
}
seen = set()


def read(content):
    path, started = FOLDER / f"input.{KIND}", time.process_time()
    path.write_bytes(content)
    failure = None
    try:
        scores = read_scores(path)
        for score in scores + ([read_score(path)] if len(scores) > 1 else []):
            find_reasons(score)
            if not score.is_chant:
                as_musicxml(score)
    except OmrbenchError:
        pass
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        failure = f"{type(error).__name__}-{Path(place.filename).stem}-{place.lineno}"
    if not failure and time.process_time() - started > SECONDS:
        failure = f"slow-{len(seen)}"
    if failure and failure not in seen:
        seen.add(failure)
        print("FAILED", failure, flush=True)
        (FOLDER / f"{failure}.{KIND}").write_bytes(content)


def mutate(content, size, seed):
    draw = random.Random(seed)
    if draw.random() < (0.5 if KIND == "abc" else 0.05):
        return atheris.Mutate(content, size)
    if KIND == "abc":
        at = draw.randint(0, len(content))
        return (
            content[:at] + draw.choice(["\n", "", ""]).encode() + draw.choice(WORDS.split()).encode() + content[at:]
        )[:size]
    try:
        root = etree.fromstring(content, etree.XMLParser(collect_ids=False, resolve_entities=False))
    except etree.XMLSyntaxError:
        return draw.choice(sorted(CASES.glob("mei_*"))).read_bytes()[:size]
    for _ in range(draw.randint(1, 4)):
        element, other = draw.choices(list(root.iter(etree.Element)), k=2)
        names = draw.choice(list(VALUES))
        if (choice := draw.random()) < 0.6:
            element.set(draw.choice(names.split()), draw.choice(VALUES[names]))
        elif choice < 0.7:
            element.tag = draw.choice(TAGS.split())
        elif choice < 0.85 or element is root:
            etree.SubElement(element, draw.choice(TAGS.split()))
        else:
            element.addnext(deepcopy(draw.choice([element, other])))
    return etree.tostring(root)[:size]


(FOLDER / "corpus").mkdir(parents=True, exist_ok=True)
for case in CASES.glob(f"{KIND}_*"):
    (FOLDER / "corpus" / case.name).write_bytes(case.read_bytes())
options = ["-max_len=6000", "-timeout=120", f"-artifact_prefix={FOLDER}/", *sys.argv[3:]]
atheris.Setup([sys.argv[0], str(FOLDER / "corpus"), *options], read, custom_mutator=mutate)
atheris.Fuzz()
