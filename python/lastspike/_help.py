"""Adds the meaning of each keyword to a docstring, from the list that the command's help has."""

import inspect
import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from . import _lib

Function = TypeVar("Function", bound=Callable[..., Any])

# What Python can give besides the text of the flag.
ALSO = {
    "graph": "a NetworkX graph, a matrix, a data frame of edges or a Path, singly or in a list",
    "init": "a number, an array, a mapping by node or a Path",
    "rate": "a list of the rates at 1, 2, 3, … times rho, or a function of such a potential",
    "shard": "a pair (I, N)",
}
STUDY = "study: A study file in TOML, whose keys are these keywords. A keyword overrides it."
LISTS = "A grid of values may be a number, a list, a range, an array, or a text like '0.6:1:0.1'."


def with_keywords(function: Function) -> Function:
    verb = function.__name__
    has_models = verb in ("compare", "trace", "theory")
    lines = {model: _lines(verb, model) for model in (_lib.models() if has_models else ["sparse"])}
    shared = [line for line in lines["sparse"] if all(line in own for own in lines.values())]
    first = [f"model: One of {', '.join(lines)}."] if has_models else []
    parts = [inspect.getdoc(function) or "", LISTS, _section("Args", [*first, STUDY, *shared])]
    for model, own in lines.items() if has_models else ():
        parts.append(_section(f"Args of {model}", [line for line in own if line not in shared]))
    function.__doc__ = "\n\n".join(parts)
    return function


def _lines(verb: str, model: str) -> list[str]:
    lines = []
    for name, _, meaning in _lib.keywords(verb, model):
        meaning = re.sub(r"--([a-z-]+)", lambda flag: f"`{flag[1].replace('-', '_')}`", meaning)
        also = f" It may also be {ALSO[name]}." if name in ALSO else ""
        lines += [f"{name}: {meaning}.{also}"] if name != "json" else []
    return lines


def _section(heading: str, lines: list[str]) -> str:
    wrapper = textwrap.TextWrapper(96, initial_indent=" " * 4, subsequent_indent=" " * 8)
    return "\n".join([f"{heading}:", *map(wrapper.fill, lines)])
