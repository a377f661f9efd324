"""Measure lastspike and its peers in turn, and print the ratios.

Usage: ratios.py LASTSPIKE [ROUNDS]. Other load only ever slows a run, so each figure is the best of
the rounds. lastspike is timed by the wall clock and the peers by CPU time, which favours the peers.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
ONE = "--threads 1 --device cpu"
GPU = "--threads 1 --device gpu"

RING = "--graph ring --neurons 500 --theta 1.2"
DENSE = "--graph random-out --neurons 2000 --kappa 100 --theta 1.02"

PEERS = {
    "Numba": "numba_events.py --theta 1.05 --replicas 2000",
    "Numba, θ 0.6": "numba_events.py --theta 0.6 --replicas 60000",
    "Numba, ring": f"numba_graph.py {RING} --replicas 3000",
    "Numba, dense": f"numba_graph.py {DENSE} --replicas 800",
    "Brian2": "brian2_steps.py --theta 1.05 --replicas 100",
    "NumPy kuramoto": "numpy_models.py kuramoto",
    "NumPy qif": "numpy_models.py qif",
}

# A name, the flags of `lastspike bench`, and the row that it is divided by.
ROWS = [
    ("tokens", f"--engine tokens {ONE}", "Numba"),
    ("tokens, AVX2", f"--engine tokens {ONE} --vector avx2", "Numba"),
    ("tokens, WGSL", f"--engine tokens {GPU}", "Numba"),
    ("tokens, Poisson κ", f"--engine tokens {ONE} --kappa-law poisson", "Numba"),
    ("events", f"--engine events {ONE}", "Numba"),
    ("lockstep", f"--engine lockstep {ONE}", "Brian2"),
    ("lockstep, WGSL", f"--engine lockstep {GPU}", "Brian2"),
    ("tokens, θ 0.6", f"--engine tokens {ONE} --theta 0.6", "Numba, θ 0.6"),
    ("tokens, κ 3", f"--engine tokens {ONE} --kappa 3", "tokens"),
    ("tokens, κ 10", f"--engine tokens {ONE} --kappa 10", "tokens"),
    ("tokens, N 1e6", f"--engine tokens {ONE} --neurons 1e6 --theta 0.9", "tokens"),
    ("tokens, 2 threads", "--engine tokens --threads 2 --device cpu", "tokens"),
    ("branching, ring", f"--engine branching {ONE} {RING}", "Numba, ring"),
    ("branching, dense", f"--engine branching {ONE} {DENSE} --graph-seed 1", "Numba, dense"),
    ("own dense graphs", f"--engine branching {ONE} {DENSE}", "Numba, dense"),
    ("dense, WGSL", f"--engine branching {GPU} {DENSE} --graph-seed 1", "Numba, dense"),
    ("kuramoto", f"--model kuramoto {ONE}", "NumPy kuramoto"),
    ("qif", f"--model qif {ONE}", "NumPy qif"),
]


def output(command: list[str]) -> Any:
    environment = os.environ | {"LP_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    ran = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True)
    return json.loads(ran.stdout)


def speed(record: dict[str, Any]) -> float:
    return float(record.get("spikes_per_second") or record["neuron_steps_per_second"])


def main() -> None:
    program, rounds = sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 3
    machine = output([program, "devices", "--json"])
    lacks = [] if machine["adapters"] else ["WGSL"]
    lacks += [] if "avx2" in machine["cpu"]["vector_levels"] else ["AVX2"]
    rows = [row for row in ROWS if not row[0].endswith(tuple(lacks))]
    best: dict[str, float] = {}
    for _ in range(rounds):
        for name, line in PEERS.items():
            script, *flags = line.split()
            record = output([sys.executable, str(HERE / script), *flags])
            best[name] = max(best.get(name, 0), speed(record))
        for name, line, _against in rows:
            result = output(
                [program, "bench", "--json", "--quiet", "--seconds", "2", *line.split()]
            )
            best[name] = max(best.get(name, 0), speed((result["points"] + result["models"])[0]))

    print(f"CPU: {machine['cpu']['name']}, {machine['cpu']['vector']}")
    for adapter in machine["adapters"][:1]:
        print(f"WGSL: {adapter['name']}, {adapter['kind']}")
    print("Spikes a second; for kuramoto and qif, neuron-steps a second.")
    for name in PEERS:
        print(f"{name:<20}{best[name]:10.2e}")
    for name, _line, against in rows:
        print(f"{name:<20}{best[name]:10.2e}{best[name] / best[against]:8.2f} × {against}")


if __name__ == "__main__":
    main()
