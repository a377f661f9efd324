"""Kuramoto and QIF in vectorised f32 NumPy, by lastspike's schemes and at its default sizes."""

import json
import sys
import time

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]


def lorentzian(shares: NDArray[np.float64]) -> Floats:
    return np.tan(np.pi * (shares - 0.5)).astype(np.float32)


def sequences(n: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    index = np.arange(n, dtype=np.float64) + 0.5
    return index / n, 0.6180339887498949 * index % 1


def kuramoto(n: int, steps: int) -> float:
    """Return the final order parameter."""
    quantiles, golden = sequences(n)
    omega, dt, coupling = 0.5 * lorentzian(quantiles), 0.01, 2.0
    spot = np.exp(2j * np.pi * golden)
    phase = np.angle((0.1 + spot) / (1 + 0.1 * spot)).astype(np.float32)

    def velocity(phase: Floats) -> Floats:
        cos, sin = np.cos(phase), np.sin(phase)
        drift = omega + coupling * sin.mean() * cos - coupling * cos.mean() * sin
        return np.asarray(drift, dtype=np.float32)

    for _ in range(steps):
        first = velocity(phase)
        phase += dt / 2 * (first + velocity(phase + dt * first))
        phase -= 2 * np.pi * np.rint(phase / (2 * np.pi))
    return float(np.abs(np.exp(1j * phase).mean()))


def qif(n: int, steps: int) -> float:
    """Return the mean rate in the high state under the step input."""
    quantiles, golden = sequences(n)
    eta, dt, rate, spikes = lorentzian(quantiles) - 5, 0.001, 1.37, 0
    v = np.pi * rate * lorentzian(golden) - 0.12
    for _ in range(steps):
        a = eta + (15 * rate + 3)
        x = np.clip(a * (dt * dt), -1, 1)
        h = dt * (15 - x) / (15 - 6 * x)
        d = 1 - v * h
        count = int(np.count_nonzero(d <= 0))
        d[np.abs(d) < 1e-7] = -1e-7
        v = (v + a * h) / d
        rate, spikes = count / (n * dt), spikes + count
    return spikes / (n * dt * steps)


def main() -> None:
    model, n = {"kuramoto": (kuramoto, 4096), "qif": (qif, 10_000)}[sys.argv[1]]
    steps, start = 20_000, time.process_time()
    result = model(n, steps)
    speed = n * steps / (time.process_time() - start)
    print(json.dumps({"result": result, "neuron_steps_per_second": speed}))


if __name__ == "__main__":
    main()
