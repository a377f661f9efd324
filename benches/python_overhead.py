"""Time ten million replicas from Python beside the same sweep on the command line.

Usage: python_overhead.py LASTSPIKE [ROUNDS], with a Python that has the package. Each side is a
whole process, and Python's makes both data frames. The ratio is that of the best rounds.
"""

import subprocess
import sys
import tempfile
import time

FLAGS = "sweep --neurons 64 --theta 0.8 --replicas 1e7 --device cpu --quiet"
CODE = """
import sys, lastspike
out = sys.argv[2] if len(sys.argv) > 1 else None
result = lastspike.sweep(neurons=64, theta=0.8, replicas=1e7, device="cpu", out=out)
assert len(result.replicas) == result.summary.replicas[0] == 10**7
"""


def seconds(command: list[str], has_folder: bool) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        out = ["--out", folder] if has_folder else []
        subprocess.run(command + out, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start


def main() -> None:
    program, rounds = sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 5
    sides = [program, *FLAGS.split()], [sys.executable, "-c", CODE]
    for name, has_folder in [("in memory", False), ("with a folder", True)]:
        times = [[seconds(side, has_folder) for side in sides] for _ in range(rounds)]
        command, python = map(min, zip(*times, strict=True))
        print(f"{name}: {python:.2f} s against {command:.2f} s, ratio {python / command:.2f}")


if __name__ == "__main__":
    main()
