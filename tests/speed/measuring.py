"""Shared by the speed benchmarks. Each prints its figures beside its targets; none is a test."""

import copy
import json
import os
import subprocess
import sys
import time

os.environ["OMRBENCH_PAGE_CACHE_MB"] = "0"  # or a second run would read no page


def seconds(function, repeats=1):
    """The best of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def in_new_process(code, *arguments, **environment):
    """Wall seconds and peak resident MB of a fresh interpreter that runs `code`."""
    # VmHWM, because ru_maxrss would include what this process held when it forked.
    peak = "open('/proc/self/status').read().partition('VmHWM:')[2].split()[0]"
    report = f"import atexit, sys; atexit.register(lambda: print({peak}, file=sys.stderr))\n"
    start = time.perf_counter()
    finished = subprocess.run(
        [sys.executable, "-P", "-c", report + code, *map(str, arguments)],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        check=True,
    )
    return time.perf_counter() - start, json.loads(finished.stderr.splitlines()[-1]) / 1024


def report(what, figure, target, met=None):
    print(f"{what}: {figure} (target: {target}){'' if met is None else ' met' if met else ' MISSED'}", flush=True)


def repeated(score, scan, times, folder):
    """A score and its PDF, each so many times over."""
    import pypdfium2
    from lxml import etree

    tree, book = etree.parse(score), pypdfium2.PdfDocument.new()
    for part in tree.iterfind("part"):
        part.extend([copy.deepcopy(measure) for measure in list(part) * (times - 1)])
    for _ in range(times):
        book.import_pages(pypdfium2.PdfDocument(scan))
    paths = f"{folder}/times-{times}.xml", f"{folder}/times-{times}.pdf"
    tree.write(paths[0])
    book.save(paths[1])
    return paths


def _a_page(paths, reader):
    import omrbench

    assert {omrbench.read_scan(each).reader for each in paths} == {reader}
    return sum(seconds(lambda path=each: omrbench.read_scan(path), 3) for each in paths) / len(paths)


def beside_print(what, paths, reader, limit):
    """Times these pages beside a quartet's and a piano piece's."""
    import tempfile

    import cv2

    from omrbench.builders.sources.scans import mozart_pieces, msqd_pieces
    from omrbench.scans.pages import list_pages

    own = _a_page(paths, reader)
    with tempfile.TemporaryDirectory() as folder:
        for name, pieces in (("a quartet", msqd_pieces), ("piano music", mozart_pieces)):
            pages = {f"{folder}/{each.index}.png": each for each in list_pages(pieces("validation")[0].scan)[:2]}
            for path, page in pages.items():
                cv2.imwrite(path, page.load())
            times = own / _a_page(list(pages), "recogniser-3")
            report(f"{what} beside one of {name}", f"{own:.2f} s, {times:.2f} times", str(limit), times <= limit)
