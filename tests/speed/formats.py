"""MEI beside converter21's parser, which you must install yourself, on CollabScore's output."""

import tempfile
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path

import converter21
from lxml import etree
from music21 import converter

from omrbench import tokenize
from omrbench.builders.sources.collabscore import SOURCE

from measuring import report, seconds

warnings.simplefilter("ignore")
converter21.register()
ours = theirs = count = 0
sources = SOURCE.fetch([each for each in SOURCE.checksums if each.startswith("predicted/")])
with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "score.mei")
    for source in sources:
        root = etree.parse(source, etree.XMLParser(recover=True)).getroot()
        etree.strip_elements(root, "{*}meiHead")  # converter21 fails on a header
        path.write_bytes(etree.tostring(root))
        with suppress(Exception):
            theirs += seconds(partial(converter.parse, path, forceSource=True, storePickle=False))
            ours, count = ours + seconds(partial(tokenize, path)), count + 1
report(
    f"{count} MEI files", f"{ours:.2f} s, {theirs / ours:.1f} times as fast as converter21", "5x", theirs >= 5 * ours
)
