"""Run as a program: engraves the MusicXML on standard input into the file named, as a JSON list of SVG pages.

It has a process of its own because Verovio can crash or hang on a broken score.
"""

import json
import sys
from pathlib import Path

_OPTIONS = {
    "adjustPageHeight": True,
    "breaks": "auto",
    "footer": "none",
    "header": "none",
    "mnumInterval": 1,
    "pageMarginBottom": 20,
    "pageWidth": 2600,
    "svgAdditionalAttribute": ["dynam@staff"],
    "svgFormatRaw": True,
    "svgRemoveXlink": True,
    "svgViewBox": True,
    "xmlIdSeed": 1,
}

if __name__ == "__main__":
    import verovio

    toolkit = verovio.toolkit()
    toolkit.setOptions(_OPTIONS)
    toolkit.setInputFrom("musicxml")
    if not toolkit.loadData(sys.stdin.buffer.read().decode()):
        sys.exit(1)
    pages = [toolkit.renderToSVG(page + 1) for page in range(toolkit.getPageCount())]
    Path(sys.argv[1]).write_text(json.dumps(pages), encoding="utf-8")
