"""Bad input raises a ValueError that names the keyword, and never ends the interpreter."""

import inspect
import math
import random
import re
import warnings
from itertools import count
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import lastspike as ls

PAIR = nx.Graph([("a", "b")])
JUMPS = {"leak": "reset", "t_max": 1}


def assert_is_clear(error):
    assert "\n  hint: " in str(error)
    assert not re.search(r"(?<![\w-])--[a-z]", str(error)), error


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"theta": math.nan}, "`theta=`"),
        ({"theta": []}, "`theta=`"),
        ({"theta": count()}, "`theta=`"),
        ({"theta": True}, "`theta=`"),
        ({"theta": 1j}, "`theta=`"),
        ({"theta": np.ones((2, 2))}, "`theta=`"),
        ({"gamma": 1}, "`gamma=`"),
        ({"neurons": 2.5}, "`neurons=`"),
        ({"neurons": 10**5000}, "`neurons=`"),
        ({"neurons": range(10**15)}, "`neurons=`"),
        ({"t_max": -1}, "`t_max=`"),
        ({"t_max": [1, 2]}, "`t_max=` takes one value"),
        ({"replicas": 10, "precision": 0.1}, "`precision=` and `replicas=`"),
        ({"engine": "warp"}, "`engine=`"),
        ({"threads": 0}, "`threads=`"),
        ({"shard": (2, 2)}, "`shard="),
        ({"out": 3}, "`out=`"),
        ({"undirected": "yes"}, "`undirected=`"),
        ({"graph": 5}, "`graph=`"),
        ({"graph": Path("absent.csv")}, "`graph=` file absent.csv"),
        ({"graph": nx.empty_graph(3)}, "`graph=`: there is no edge"),
        ({"graph": nx.Graph()}, "`graph=`: there is no edge"),
        ({"graph": np.ones((3, 4))}, "shape (3, 4)"),
        ({"graph": [[0, 1], [1]]}, "different lengths"),
        ({"graph": np.full((2, 2), np.nan)}, "the weight NaN"),
        ({"graph": np.full((2, 2), 1j)}, "not all numbers"),
        ({"graph": sparse.coo_array((10**9, 10**9))}, "limit of 1e7"),
        ({"graph": nx.Graph([(0, 1, {"weight": "heavy"})])}, "not all numbers"),
        ({"graph": PAIR, "directed": True}, "`directed=True`"),
        ({"graph": PAIR, "graph_columns": "source,target,w"}, "`graph_columns=`"),
        ({"graph": pd.DataFrame({"pre": [1, 2], "post": [2, None]})}, "in the row 1"),
        ({"graph": pd.DataFrame({"a": [0.5], "b": [2]})}, "0.5 for a neuron"),
        ({"graph": pd.DataFrame(np.ones((3, 3)))}, "graph_format"),
        ({"graph": pd.crosstab([0, 1, 2, 3, 4], [1, 2, 3, 4, 1])}, "different labels"),
        ({"graph": pd.DataFrame(np.eye(4), columns=list("abcd"))}, "same labels"),
        ({"graph": pd.DataFrame({"weight": [2], "cell": [0], "partner": [1]})}, "graph_columns"),
        ({"graph": list(nx.MultiDiGraph([(0, 1), (0, 1), (1, 0)]).edges)}, "the graph itself"),
        ({"graph": list(PAIR.edges(data=True))}, "the graph itself"),
        ({"graph": PAIR.edges}, "the graph itself"),
        ({"graph": np.ma.masked_less(np.eye(2), 1)}, "masked"),
        ({"init": np.ma.masked_less(np.arange(9), 1)}, "masked"),
        ({"rate": pd.Series({2: 4, 1: 1}), **JUMPS}, "count from 1"),
        ({"graph": [PAIR, nx.Graph(["ac", "cd"])], "init": [1, 2]}, "the same neurons"),
        ({"graph": PAIR, "init": {"a": 1}}, "lacks the potentials of 1"),
        ({"graph": PAIR, "init": {"x": 1, "y": 1}, "neurons": None}, "`x` is no neuron"),
        ({"init": [1, 2]}, "give 9 potentials"),
        ({"init": -np.ones(9)}, "-1.0 is not a potential"),
        ({"init": {"a": 1}}, "`init=`: it has `a`"),
        ({"init": ["a"] * 9}, "`init=`"),
        ({"rate": math.sqrt}, 'add `leak="reset"`'),
        ({"rate": math.sqrt, "rho": [1, 2], **JUMPS}, "one value of `rho=`"),
        ({"rate": math.sqrt, "init": 0.5, **JUMPS}, "whole multiples"),
        ({"rate": math.sqrt, "init": 5000, **JUMPS}, "level off"),
        ({"rate": lambda x: 3 - x, **JUMPS}, "-1.0 at the potential 4"),
        ({"rate": lambda x: 1 / (2 - x), **JUMPS}, "ZeroDivisionError"),
        ({"rate": str, **JUMPS}, "returns one number"),
    ],
)
def test_bad_input_is_named(keywords, words):
    size = {} if "graph" in keywords else {"neurons": 9}
    with pytest.raises(ValueError, match=re.escape(words)) as caught:
        ls.sweep(**{"theta": 0.5} | size | keywords)
    assert_is_clear(caught.value)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ls.trace("izhikevich"), "one of sparse, kuramoto"),
        (lambda: ls.trace("kuramoto", theta=1), "`theta=` has no meaning for the model"),
        (lambda: ls.sample("qif"), "`model=`"),
        (lambda: ls.load("."), "not the folder of a sweep"),
        (lambda: ls.merge("a", "b"), "`shards=`"),
        (lambda: ls.sweep(neurons=9, theta=0.5, replicas=9).plot("pie"), "histogram-n9"),
    ],
)
def test_other_mistakes_are_named(call, words):
    with pytest.raises(ValueError, match=re.escape(words)) as caught:
        call()
    assert_is_clear(caught.value)


def test_a_folder_of_another_study_is_refused_in_keywords():
    ls.sweep(neurons=9, theta=0.5, replicas=9, kappa_law="poisson", out="x")
    with pytest.raises(ValueError, match="poisson") as caught:
        ls.sweep(neurons=9, theta=0.5, replicas=9, out="x")
    assert_is_clear(caught.value)


def test_a_damaged_folder_is_an_os_error():
    ls.sweep(neurons=9, theta=0.5, replicas=9, out="sweep")
    ls.trace(neurons=9, theta=0.5, t_end=1, out="trace")
    for file in [Path("sweep/study.json"), Path("trace/page.json")]:
        file.write_text("{")
        with pytest.raises(OSError, match="damaged"):
            ls.load(file.parent)


def test_any_value_of_any_keyword_gives_a_result_or_a_clear_error():
    odd = [0, -1, 2, 0.5, 1e308, math.inf, "", "\0", "é\n", b"1", [], [[]], [None], {}, {1: 2}]
    odd += [object(), np.array(3), np.zeros((0, 0)), pd.NA, pd.DataFrame(), Path(), max, PAIR]
    draw, names = random.Random(1), list(inspect.signature(ls.sweep).parameters)
    small = {"neurons": 9, "theta": 0.5, "replicas": 5, "t_max": 2, "device": "cpu"}
    cases = [{name: value} for name in names for value in odd]
    cases += [{name: draw.choice(odd) for name in draw.sample(names, 2)} for _ in range(300)]
    refused = 0
    for case in cases:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ls.LastspikeWarning)
                ls.sweep(**small | case)
        except ValueError as error:
            assert_is_clear(error)
            refused += 1
    assert 0 < refused < len(cases)
