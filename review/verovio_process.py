"""Verovio in a process of its own, which stays for the next score and is started again if it fails."""

import json
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path


class EngravingError(Exception):
    """Verovio could not draw the score."""


class Verovio:
    """Call `close` at the end. Threads may share it."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()

    def start(self) -> "subprocess.Popen[bytes]":
        """Call it early to have Verovio loaded by the time it is needed."""
        if self._process is None:
            command = [sys.executable, "-P", str(Path(__file__).with_name("verovio_worker.py"))]
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
        return self._process

    def draw(self, xml: bytes, seconds: float, options: Mapping[str, object], page: int | None) -> list[str]:
        """All pages as SVG, or the one of this number. `options` hold until they are set again."""
        request = json.dumps({"xml": xml.decode(), "options": dict(options), "page": page})
        with self._lock:
            process, answer = self.start(), b""
            assert process.stdin and process.stdout
            timer, deadline = threading.Timer(seconds, process.kill), time.monotonic() + seconds
            timer.start()
            try:
                with suppress(OSError, ValueError):  # it has ended, and then there is no answer
                    process.stdin.write(request.encode() + b"\n")
                    process.stdin.flush()
                    answer = process.stdout.readline()
            finally:
                timer.cancel()
            if not answer.endswith(b"\n"):
                self.close()
                raise EngravingError("it did not finish" if time.monotonic() >= deadline else "it failed on the file")
        return list(json.loads(answer))

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            with suppress(OSError), process:  # which closes its pipes, and waits for it
                pass
