"""A progress bar for a terminal or a notebook. Elsewhere it shows nothing."""

import sys
import threading
import time
from datetime import timedelta
from typing import Any

# A shorter run shows no bar.
DELAY = 0.4
SECONDS_A_FRAME = 0.2
WIDTH = 30


def _notebook() -> Any:
    """IPython's module `display`, if this is its kernel."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return sys.modules.get("IPython.display") if hasattr(shell, "kernel") else None


class Bar:
    def __init__(self, is_hidden: bool) -> None:
        # The bars of several threads would write over each other.
        self._is_hidden = is_hidden or threading.current_thread() is not threading.main_thread()
        self._started = time.monotonic()
        self._next_frame = DELAY
        self._line = ""
        self._cell: Any = None

    def __enter__(self) -> "Bar":  # noqa: PYI034 (typing.Self needs Python 3.11)
        return self

    def __exit__(self, *_: object) -> None:
        self.make_room()
        if self._cell:
            self._cell.update({"text/html": "", "text/plain": ""}, raw=True)

    def make_room(self) -> None:
        """Clears the terminal's line, for a message."""
        if self._line:
            print(f"\r{' ' * len(self._line)}\r", end="", file=sys.stderr, flush=True)
            self._line = ""

    def show(self, share: float) -> None:
        elapsed = time.monotonic() - self._started
        if self._is_hidden or elapsed < self._next_frame:
            return
        self._next_frame = elapsed + SECONDS_A_FRAME
        words = f"{share:4.0%}  {_time_left(share, elapsed)}"
        if notebook := _notebook():
            html = f'<progress value="{share:.4f}"></progress> {words}'
            forms = {"text/html": html, "text/plain": words}
            if self._cell:
                self._cell.update(forms, raw=True)
            else:
                self._cell = notebook.display(forms, raw=True, display_id=True)
        elif getattr(sys.stderr, "isatty", bool)():
            line = f"[{'#' * round(WIDTH * share):-<{WIDTH}}] {words}"
            self._line = line.ljust(len(self._line))
            print(f"\r{self._line}", end="", file=sys.stderr, flush=True)


def _time_left(share: float, elapsed: float) -> str:
    if share >= 1:
        return "finishing"
    if share < 1e-9:
        return "starting"
    return f"about {timedelta(seconds=round(min(elapsed * (1 - share) / share, 1e13)))} left"
