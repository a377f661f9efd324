"""The Python interface of each release must stay: its names, signatures and columns.

With the package of a release installed, `python test_released.py` prints its record.
"""

import inspect
import json
from copy import deepcopy
from pathlib import Path

import pandas as pd
import pytest

import lastspike as ls

FIXTURES = Path(__file__).parents[2] / "tests" / "fixtures"
RECORDS = sorted(Path(__file__).with_name("released").glob("*.json"))

# Each call, with the data frames that its result has.
CALLS = {
    "ls.sweep(neurons=[20, 40, 80], theta=0.8, replicas=200)": "summary replicas growth",
    "ls.sweep(graph=['ring', 'lattice:3x3'], neurons=9, theta=0.8, precision=0.1)": "summary",
    "ls.quasi_stationary(neurons=20, theta=0.8, replicas=20)": "summary law",
    "ls.compare(neurons=20, theta=0.8, replicas=200, device='cpu')": "summary tests",
    "ls.compare('hawkes', t_end=5, replicas=8, device='cpu')": "summary tests",
    "ls.trace('sparse', neurons=40, theta=1.2, t_end=2, replicas=2)": (
        "course summary replicas tagged raster histograms"
    ),
    "ls.theory('sparse', neurons=20, theta=0.8)": "",
    "ls.sample('threshold', samples=100)": "",
    "ls.devices()": "",
    "ls.load(FIXTURES / 'format-2/interrupted')": "summary replicas",
    "ls.load(FIXTURES / 'format-2/quasi-stationary')": "summary law",
    "ls.load(FIXTURES / 'format-2/trace')": "course summary replicas tagged raster histograms",
}


def signatures():
    """For each function, method and attribute, its parameters as Python prints them."""
    found = {}
    for name in ls.__all__:
        value = getattr(ls, name)
        members = {name: value}
        if inspect.isclass(value):
            own = (key for key in dir(value) if not key.startswith("_") or key == "__bool__")
            members = {f"{name}.{key}": getattr(value, key) for key in own}
            found[name] = [f"a {base.__name__}" for base in value.__mro__]
        for key, member in members.items():
            is_function = inspect.isfunction(member)
            found[key] = list(parameters(member)) if is_function else ["an attribute"]
    return found


def parameters(function):
    for at, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "" if parameter.kind == parameter.KEYWORD_ONLY else f"{at}: "
        yield place + str(parameter.replace(annotation=parameter.empty))


def columns(call):
    """The names and kinds of the columns of each table of a result, or the keys of a dictionary."""
    result = eval(call)
    tables = {name: getattr(result, name) for name in CALLS[call].split()} or {"": result}
    return {
        f"{call}.{name}".rstrip("."): (
            [f"{key}: {kind(table[key])}" for key in table]
            if isinstance(table, pd.DataFrame)
            else list(table)
        )
        for name, table in tables.items()
    }


def kind(column):
    return column.dtype.kind if pd.api.types.is_numeric_dtype(column) else "text"


def broken(released, today):
    """What a program written against the release would miss, or would have to pass in addition."""
    lost = [(key, each) for key, own in released.items() for each in own if each not in today[key]]
    added = [(key, each) for key, own in released.items() for each in today[key] if each not in own]
    is_function = {key for key in released if inspect.isfunction(resolve(key))}
    return lost + [(key, new) for key, new in added if key in is_function and "=" not in new]


def resolve(key):
    value = ls
    for name in key.split("."):
        value = getattr(value, name, None)
    return value


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)
def test_signatures_stay(record):
    assert broken(json.loads(record.read_text())["signatures"], signatures()) == []


@pytest.mark.filterwarnings("ignore::lastspike.LastspikeWarning")
@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)
def test_columns_stay(record):
    assert broken(json.loads(record.read_text())["columns"], all_columns()) == []


def test_a_lost_or_a_required_parameter_is_seen():
    released = json.loads(RECORDS[0].read_text())["signatures"]
    today = deepcopy(released)
    today["sweep"].append("refractory=None")
    assert broken(released, today) == []
    today["sweep"].remove("theta=None")
    today["load"].append("1: kind")
    assert broken(released, today) == [("sweep", "theta=None"), ("load", "1: kind")]


def all_columns():
    return {key: own for call in CALLS for key, own in columns(call).items()}


if __name__ == "__main__":
    print(json.dumps({"signatures": signatures(), "columns": all_columns()}, indent=1))
