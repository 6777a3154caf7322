"""Run as a program, with a format and an output file: turns a JSON list of texts into a JSON list of MEI documents.

It has a process of its own because Verovio can crash or hang on a broken file.
"""

import json
import sys
from pathlib import Path

if __name__ == "__main__":
    import verovio

    converted = []
    for seed, text in enumerate(json.load(sys.stdin), 1):
        toolkit = verovio.toolkit()
        toolkit.setOptions({"breaks": "none", "xmlIdSeed": seed})
        toolkit.setInputFrom(sys.argv[1])
        if not toolkit.loadData(text):
            sys.exit(1)
        converted.append(toolkit.getMEI())
    Path(sys.argv[2]).write_text(json.dumps(converted), encoding="utf-8")
