"""A cold build of each config named, one at a time. With none: of all but abc, and then a second build."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil

from omrbench.builders.configs import CONFIGS

from measuring import report


def build(folder, names):
    """Wall seconds, and the peak of the resident MB of all its processes together."""
    command = [
        sys.executable,
        "-m",
        "omrbench",
        "build",
        *names,
        "--out",
        f"{folder}/out",
    ]
    started, peak = time.perf_counter(), 0
    process = psutil.Popen(command, env=os.environ | {"OMRBENCH_CACHE": f"{folder}/cache"}, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
        time.sleep(0.2)
    if process.returncode:
        sys.exit("The build failed")
    return time.perf_counter() - started, peak / 2**20


for names in [[name] for name in sys.argv[1:]] or [[name for name in CONFIGS if name != "abc"]]:
    with tempfile.TemporaryDirectory() as scratch:
        (taken, megabytes), (again, _) = build(scratch, names), build(scratch, names)
    figure = f"{taken:.0f} s and {megabytes:.0f} MB, and {again:.1f} s for a second build"
    report(", ".join(names), figure, "180 s a config, 2,000 MB", taken < 180 * len(names) and megabytes < 2000)
