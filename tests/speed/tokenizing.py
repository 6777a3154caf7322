"""tokenize beside music21's parser and a bare lxml parse, on all of MSQD."""

import warnings
from functools import partial

from lxml import etree
from music21 import converter

from omrbench import tokenize
from omrbench.builders.sources.msqd import SOURCE

from measuring import report, seconds

warnings.simplefilter("ignore")
readers = {
    "ours": tokenize,
    "lxml": etree.parse,
    "music21": partial(converter.parse, forceSource=True, storePickle=False),
}
paths = SOURCE.fetch(list(SOURCE.checksums))
taken = {name: sum(seconds(partial(read, path)) for path in paths) for name, read in readers.items()}
ratio = taken["music21"] / taken["ours"]
report("104 MSQD files", f"{taken['ours']:.1f} s, music21 {taken['music21']:.1f} s, {ratio:.1f}x", "6x", ratio >= 6)
times = taken["ours"] / taken["lxml"]
report("beside a bare lxml parse", f"{times:.1f} times as long", "3 times", times <= 3)
