"""Extinction times of stochastic neural networks, by Monte Carlo on GPU and CPU.

>>> import lastspike as ls
>>> result = ls.sweep(neurons=500, theta=[0.8, 1.01], replicas=2000)
>>> result.summary.lifetime.round().tolist()
[19.0, 85.0]

The keywords of each function are the flags of the `lastspike` command, with `_` for `-`.
Bad input raises ValueError, a failed file OSError, and a failed GPU RuntimeError.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._lib import VERSION

__version__ = VERSION
__all__ = [
    "Comparison",
    "LastspikeWarning",
    "QuasiStationary",
    "Result",
    "Sweep",
    "Trace",
    "compare",
    "devices",
    "load",
    "merge",
    "quasi_stationary",
    "sample",
    "sweep",
    "theory",
    "trace",
]

if TYPE_CHECKING:
    from ._commands import compare, devices, quasi_stationary, sample, sweep, theory, trace
    from ._folders import load, merge
    from ._job import LastspikeWarning
    from ._results import Comparison, QuasiStationary, Result, Sweep, Trace
else:
    # The command imports this file too, and should not wait for pandas.
    def __getattr__(name: str) -> object:
        for module in ["_job", "_results", "_folders", "_commands"] if name in __all__ else []:
            if found := getattr(import_module(f".{module}", __name__), name, None):
                return globals().setdefault(name, found)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
