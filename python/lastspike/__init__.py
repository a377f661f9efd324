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

if TYPE_CHECKING:
    from ._commands import *
    from ._folders import *
    from ._job import *
    from ._results import *
else:
    # The command imports this file too, and should not wait for pandas.
    def __getattr__(name: str) -> object:
        parts = ["_job", "_results", "_folders", "_commands"]
        modules = (import_module(f".{part}", __name__) for part in parts)
        if name == "__all__":
            return sorted(public for module in modules for public in module.__all__)
        for module in [] if name.startswith("_") else modules:
            if name in module.__all__:
                return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
