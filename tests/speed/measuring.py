"""Shared by the speed benchmarks. Each prints its figures beside its targets; none is a test."""

import json
import subprocess
import sys
import time


def seconds(function, repeats=1):
    """The best of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def in_new_process(code, *arguments):
    """Wall seconds and peak resident MB of a fresh interpreter that runs `code`."""
    # VmHWM, because ru_maxrss would include what this process held when it forked.
    peak = "open('/proc/self/status').read().partition('VmHWM:')[2].split()[0]"
    report = f"import atexit, sys; atexit.register(lambda: print({peak}, file=sys.stderr))\n"
    start = time.perf_counter()
    finished = subprocess.run(
        [sys.executable, "-c", report + code, *arguments], capture_output=True, text=True, check=True
    )
    return time.perf_counter() - start, json.loads(finished.stderr.splitlines()[-1]) / 1024


def report(what, figure, target, met=None):
    print(f"{what}: {figure} (target: {target}){'' if met is None else ' met' if met else ' MISSED'}", flush=True)
