"""The event loop of numba_events.py on a fixed graph, which it holds as rows of targets.

A spike updates the sum tree once for each edge, as in any simulator that keeps potentials.
"""

import math
import time

import numba
import numpy as np
from numpy import uint64 as u64
from numpy.typing import NDArray

from common import gamma_from, parse, parser, report
from numba_events import BITS, FAN, RENORMALISE_AT, Ensemble, descend, full_tree, uniform


def ring(n: int, kappa: int) -> NDArray[np.int64]:
    offsets = [side * (1 + k // 2) for k, side in zip(range(kappa), [1, -1] * kappa, strict=False)]
    return (np.arange(n)[:, None] + offsets) % n


def random_out(n: int, kappa: int, rng: np.random.Generator) -> NDArray[np.int64]:
    others = np.array([rng.choice(n - 1, kappa, replace=False) for _ in range(n)])
    return others + (others >= np.arange(n)[:, None])


def specialise(rows: NDArray[np.int64]) -> Ensemble:
    n, kappa = rows.shape
    depth = math.ceil((n - 1).bit_length() / BITS)
    first = FAN**depth
    leaves = (first + rows).astype(u64)

    @numba.njit(fastmath=True, error_model="numpy")
    def ensemble(
        gamma: float, replicas: int, rng: np.random.Generator
    ) -> tuple[NDArray[np.float64], int]:
        initial, times, spikes = full_tree(n, first), np.empty(replicas), 0
        state = u64(rng.integers(0, 1 << 62))
        for replica in range(replicas):
            tree, t0, w = initial.copy(), 0.0, 1.0
            while True:
                left = tree[1] - rng.standard_exponential() * w / gamma
                if left <= 0.0:
                    break
                w *= tree[1] / left
                state, u = uniform(state)
                node = descend(tree, u * tree[1], depth)
                source, y = node - u64(first), tree[node]
                for _ in range(depth + 1):
                    tree[node] -= y
                    node >>= u64(BITS)
                for edge in range(kappa):
                    node = leaves[source, edge]
                    for _ in range(depth + 1):
                        tree[node] += w
                        node >>= u64(BITS)
                spikes += 1
                if w > RENORMALISE_AT:
                    tree /= w
                    t0, w = t0 + math.log(w), 1.0
            times[replica] = t0 + math.log(w)
        return times, spikes

    return ensemble


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--graph", choices=["ring", "random-out"], default="ring")
    options.add_argument("--kappa", type=int, default=2)
    args = parse(options)
    n, kappa, rng = args.neurons, args.kappa, np.random.default_rng(args.seed)
    ensemble = specialise(ring(n, kappa) if args.graph == "ring" else random_out(n, kappa, rng))
    gamma, start = gamma_from(args.theta, kappa), time.process_time()
    ensemble(gamma, 0, rng)
    compiled = time.process_time()
    times, spikes = ensemble(gamma, args.replicas, rng)
    seconds = time.process_time() - compiled
    report("numba", numba.__version__, times, spikes, seconds, compiled - start)


if __name__ == "__main__":
    main()
