"""A line on standard error that says how a long run is getting on."""
import sys
import time
from typing import Any, Optional

from ._library import PROGRESS, library

# None shows it on a terminal and in a notebook.
Progress = Optional[bool]
_SILENT_SECONDS = 1


class Meter:
    def __init__(self, progress: Progress) -> None:
        if progress is None:
            progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self.is_on, self.start, self.shown = progress, time.monotonic(), 0
        self.done, self.unit = 0, "boxes"

    def watch(self, state: Any) -> None:
        """Counts the boxes of that state's searches."""
        if self.is_on:
            self.callback = PROGRESS(lambda context, done, *_: setattr(self, "done", done))
            library.supinf_set_progress(state, self.callback, None)

    def tick(self) -> None:
        seconds = time.monotonic() - self.start
        if self.is_on and seconds > _SILENT_SECONDS:
            self._show(f"supinf: {seconds:.0f} s, {self.done:,} {self.unit}")

    def clear(self) -> None:
        if self.shown:
            self._show("")

    def _show(self, line: str) -> None:
        print("\r" + line.ljust(self.shown), end="\r", file=sys.stderr, flush=True)
        self.shown = len(line)
