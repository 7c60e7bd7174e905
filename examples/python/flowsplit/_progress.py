"""Progress on standard error: one line that changes in a terminal or a notebook, and few lines in a log."""

import sys
import time

# Short work shows nothing.
SECONDS_BEFORE_SHOWN = 1.0
SECONDS_BETWEEN_LOG_LINES = 10.0


class ProgressLine:
    def __init__(self) -> None:
        self._due = time.monotonic() + SECONDS_BEFORE_SHOWN
        self._width = 0

    def show(self, text: str) -> None:
        now = time.monotonic()
        if now < self._due or sys.stderr is None:
            return
        if "ipykernel" in sys.modules or sys.stderr.isatty():
            print("\r" + text.ljust(self._width), end="", file=sys.stderr, flush=True)
            self._width = len(text)
        else:
            print(text, file=sys.stderr, flush=True)
            self._due = now + SECONDS_BETWEEN_LOG_LINES

    def wipe(self) -> None:
        if self._width > 0:
            print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)
        self._width = 0
