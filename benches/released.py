"""Measure `tokens` on graphs beside another build's `events`, on one core.

Usage: graphs.py LASTSPIKE OTHER [ROUNDS]. The two run in turn. Other load only ever slows a run, so
the ratio is that of the best rounds; the least and the median of the rounds' own ratios follow it.
"""

import json
import os
import statistics
import subprocess
import sys

RING = "--graph ring --neurons 500 --theta 1.2"

# A network, the device of `tokens`, its replicas, and those of `events`.
CASES = [
    (RING, "cpu", 4000, 400),
    ("--graph random-out --neurons 500 --theta 1.05", "cpu", 6000, 600),
    ("--graph lattice:11x11 --leak reset --gamma 1 --mu 1.7", "cpu", 480, 60),
    ("--graph random-out --neurons 1e6 --theta 0.9", "cpu", 16, 1),
    (RING, "gpu", 6000, 400),
]


def speed(program: str, flags: str) -> float:
    ran = subprocess.run(
        [program, "sweep", "--threads", "1", "--json", *flags.split()],
        env=os.environ | {"LP_NUM_THREADS": "1"},
        capture_output=True,
        check=True,
    )
    point = json.loads(ran.stdout)["points"][0]
    return float(point["mean_spikes"] * point["replicas"] / point["seconds"])


def main() -> None:
    program, other = sys.argv[1:3]
    rounds = int(sys.argv[3]) if len(sys.argv) > 3 else 5
    for network, device, many, few in CASES:
        tokens, events = [], []
        for _ in range(rounds):
            flags = f"{network} --engine tokens --device {device} --replicas {many}"
            tokens.append(speed(program, flags))
            events.append(speed(other, f"{network} --engine events --replicas {few}"))
        ratios = [ours / theirs for ours, theirs in zip(tokens, events, strict=True)]
        print(
            f"{network} on the {device}: {max(tokens):.2e} against {max(events):.2e} spikes a "
            f"second, {max(tokens) / max(events):.1f} times "
            f"(least {min(ratios):.1f}, median {statistics.median(ratios):.1f})"
        )


if __name__ == "__main__":
    main()
