"""Measure one build of lastspike beside another, on one core.

Usage: released.py LASTSPIKE OTHER [ROUNDS [WORD]]. The two run in turn, in the cases that have WORD
in their name. Other load only ever slows a run, so the ratio is that of the best rounds; the least
and the median of the rounds' own ratios follow it.
"""

import json
import os
import statistics
import subprocess
import sys
import time
from typing import NamedTuple


class Case(NamedTuple):
    name: str
    ours: str
    theirs: str
    # Both sides are then LASTSPIKE, timed from the start of the process to its end.
    is_own: bool = False


def kernel(name: str, flags: str) -> Case:
    return Case(f"tokens, {name}", f"{flags} --engine tokens", f"{flags} --engine tokens")


def graph(name: str, network: str, many: int, few: int, device: str = "cpu") -> Case:
    ours = f"{network} --engine tokens --device {device} --replicas {many}"
    return Case(f"tokens over events, {name}", ours, f"{network} --engine events --replicas {few}")


def grid(name: str, network: str, thetas: str, middle: float) -> Case:
    common = f"{network} --device gpu --theta"
    ours, theirs = f"{common} {thetas} --replicas 50", f"{common} {middle} --replicas 20000"
    return Case(f"401 points over one, {name}", ours, theirs, is_own=True)


PLAIN = "--neurons 500 --theta 1.05"
RING = "--graph ring --neurons 500 --theta 1.2"
CASES = [
    kernel("plain", f"{PLAIN} --device cpu --replicas 10000"),
    kernel("plain, AVX2", f"{PLAIN} --device cpu --replicas 10000 --vector avx2"),
    kernel("N 1e6", "--neurons 1e6 --theta 0.9 --device cpu --replicas 64"),
    kernel("Poisson targets", f"{PLAIN} --kappa-law poisson --device cpu --replicas 2000"),
    kernel("WGSL", f"{PLAIN} --device gpu --replicas 10000"),
    graph("ring", RING, 4000, 400),
    graph("random-out", f"--graph random-out {PLAIN}", 6000, 600),
    graph("lattice", "--graph lattice:11x11 --leak reset --gamma 1 --mu 1.7 --t-max 1000", 480, 60),
    graph("random-out, N 1e6", "--graph random-out --neurons 1e6 --theta 0.9", 16, 1),
    graph("ring, WGSL", RING, 6000, 400, "gpu"),
    grid("plain", "--neurons 500", "1.04:1.06:0.00005", 1.05),
    grid("ring", "--graph ring --neurons 500 --t-max 1000", "0.99:1.01:0.00005", 1),
]


def speed(program: str, flags: str, by_the_wall: bool) -> float:
    start = time.perf_counter()
    ran = subprocess.run(
        [program, "sweep", "--threads", "1", "--json", *flags.split()],
        env=os.environ | {"LP_NUM_THREADS": "1", "MESA_SHADER_CACHE_DISABLE": "true"},
        capture_output=True,
        check=True,
    )
    wall = time.perf_counter() - start
    points = json.loads(ran.stdout)["points"]
    spikes = sum(point["mean_spikes"] * point["replicas"] for point in points)
    return float(spikes / (wall if by_the_wall else sum(point["seconds"] for point in points)))


def main() -> None:
    program, other = sys.argv[1:3]
    rounds = int(sys.argv[3]) if len(sys.argv) > 3 else 7
    for case in (case for case in CASES if "".join(sys.argv[4:]) in case.name):
        ours, theirs = [], []
        for _ in range(rounds):
            ours.append(speed(program, case.ours, case.is_own))
            theirs.append(speed(program if case.is_own else other, case.theirs, case.is_own))
        ratios = [one / another for one, another in zip(ours, theirs, strict=True)]
        print(
            f"{case.name}: {max(ours):.2e} against {max(theirs):.2e} spikes a second, "
            f"{max(ours) / max(theirs):.2f} times "
            f"(least {min(ratios):.2f}, median {statistics.median(ratios):.2f})",
            flush=True,
        )


if __name__ == "__main__":
    main()
