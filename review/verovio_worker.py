"""Run as a program: answers each line of JSON on standard input with a line that lists the pages, as SVG.

It has a process of its own because Verovio can crash or hang on a broken score.
"""

import json
import os
import sys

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
    answers = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(2, 1)  # so that nothing that Verovio prints is taken for an answer

    import verovio

    toolkit = verovio.toolkit()
    for line in sys.stdin.buffer:
        request = json.loads(line)
        toolkit.setOptions(_OPTIONS | request["options"])
        toolkit.setInputFrom("musicxml")
        if not toolkit.loadData(request["xml"]):
            sys.exit(1)
        numbers = [number for number in range(1, toolkit.getPageCount() + 1) if request["page"] in (None, number)]
        print(json.dumps([toolkit.renderToSVG(number) for number in numbers]), file=answers, flush=True)
