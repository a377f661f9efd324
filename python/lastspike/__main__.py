"""The `lastspike` command."""

import signal
import sys
import sysconfig
from pathlib import Path

from . import _lib


def main() -> int:
    # The program handles Ctrl-C itself where it can stop in good order, and else dies of it.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Slurm's jobs start the program by this path.
    path = Path(sys.argv[0]).absolute()
    if path.name == "__main__.py":
        path = Path(sysconfig.get_path("scripts"), "lastspike")
    return _lib.program(path, sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
