"""Waits for a job of the library, with its progress, its warnings and Ctrl-C."""

import atexit
import inspect
import logging
import os
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass

from . import _lib
from ._progress import Bar

__all__ = ["LastspikeWarning"]

# Ctrl-C waits no longer for a job to stop. One that is still writing its tables goes on by itself.
SECONDS_TO_STOP = 0.6
SECONDS_AT_EXIT = 5.0

_logger = logging.getLogger("lastspike")
_running: set[_lib.Job] = set()
# Those of them that were interrupted, and may still hold their folders.
_stopping: set[_lib.Job] = set()


class LastspikeWarning(UserWarning):
    """A result, or the reading of an input, may not be as it was meant."""


@dataclass
class Finished:
    output: _lib.Output
    notes: list[str]
    out: str | None


def warn(text: str) -> None:
    """Points at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, LastspikeWarning, stacklevel=level)


def run(start: Callable[[], _lib.Job], has_folder: bool = False) -> Finished:
    for earlier in list(_stopping):
        while not earlier.wait(0.05):
            pass
        _stopping.discard(earlier)
        _running.discard(earlier)
    job = start()
    try:
        _running.add(job)
        notes = _watch(job)
    finally:
        _stop(job, has_folder or job.text("out") is not None)
    return Finished(job.take_output(), notes, job.text("out"))


def _watch(job: _lib.Job) -> list[str]:
    said: dict[str, bool] = {}
    with Bar(is_hidden=job.text("quiet") == "true") as bar:
        has_ended = False
        while not has_ended:
            has_ended = job.wait(0.05)
            for is_warning, text in job.take_notes():
                # Both sides of a comparison may have it to say.
                if text not in said:
                    said[text] = is_warning
                    bar.make_room()
                    (warn if is_warning else _logger.info)(text)
            if not has_ended:
                bar.show(job.share())
    return [text for text, is_warning in said.items() if not is_warning]


def _stop(job: _lib.Job, has_folder: bool) -> None:
    if not job.wait(0):
        job.cancel()
        if has_folder:
            _stopping.add(job)
        if not job.wait(SECONDS_TO_STOP):
            return
    _stopping.discard(job)
    _running.discard(job)


@atexit.register
def _stop_all() -> None:
    """A graphics driver can crash if it is unloaded while it works."""
    deadline, jobs = time.monotonic() + SECONDS_AT_EXIT, list(_running)
    for job in jobs:
        job.cancel()
    for job in jobs:
        job.wait(max(deadline - time.monotonic(), 0))


def _forget_all() -> None:
    """A forked process has none of its parent's threads to wait for."""
    _running.clear()
    _stopping.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_all)
