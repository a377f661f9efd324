"""Runs the installed command and fresh interpreters, and holds tables against CSV files."""

import json
import os
import shlex
import subprocess
import sys
import sysconfig
import textwrap
from pathlib import Path

import pandas as pd

from lastspike._folders import EXACT

ROOT = Path(__file__).parents[2]
PROGRAM = Path(sysconfig.get_path("scripts"), "lastspike")

# Far beyond any of these runs, so that only a hang reaches it.
HANG = 180


def run(line):
    ran = subprocess.run(
        [PROGRAM, *shlex.split(line)], capture_output=True, text=True, timeout=HANG, check=False
    )
    assert ran.returncode == 0, ran.stderr
    return ran


def printed(line):
    return json.loads(run(f"{line} --json").stdout)


def python(code, **environment):
    Path("script.py").write_text("import lastspike as ls\n" + textwrap.dedent(code), "utf-8")
    ran = subprocess.run(
        [sys.executable, "script.py"],
        capture_output=True,
        text=True,
        timeout=HANG,
        env=os.environ | environment,
        check=False,
    )
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


# An audit takes a share of the time, so its count depends on the clock too.
TIMED = ["seconds", "audited"]


def timeless(record):
    if isinstance(record, dict):
        return {name: timeless(value) for name, value in record.items() if name not in TIMED}
    return [timeless(value) for value in record] if isinstance(record, list) else record


def assert_is_csv(table, path, rtol=0.0):
    file = pd.read_csv(path, **EXACT)
    assert len(file) > 0
    assert list(table.columns) == list(file.columns)
    for name in file.columns.drop(TIMED, errors="ignore"):
        ours, theirs = table[name], file[name]
        assert ours.isna().tolist() == theirs.isna().tolist(), name
        ours, theirs = ours.dropna().tolist(), theirs.dropna().tolist()
        if rtol and theirs and isinstance(theirs[0], float):
            assert all(abs(a - b) <= rtol * abs(b) + 1e-9 for a, b in zip(ours, theirs)), name
        else:
            assert ours == theirs, name
