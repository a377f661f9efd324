"""Prints statistics of the graphs in a file, and of as many that NetworkX draws, as JSON."""

import json
import sys
from pathlib import Path

import networkx as nx
import numpy as np


def statistics(graph):
    degrees = np.array([degree for _, degree in graph.degree()])
    return {
        "mean degree": degrees.mean(),
        "variance of the degrees": degrees.var(),
        "largest degree": float(degrees.max()),
        "share of least degree": (degrees == degrees.min()).mean(),
        "clustering": nx.average_clustering(graph),
        "transitivity": nx.transitivity(graph),
    }


def main():
    path, generator, arguments = sys.argv[1], getattr(nx, sys.argv[2]), json.loads(sys.argv[3])
    ours = [nx.Graph(edges) for edges in json.loads(Path(path).read_text())]
    if len(ours) == 1:
        theirs = [generator(*arguments)]
    else:
        theirs = [generator(*arguments, seed=seed) for seed in range(len(ours))]
    print(json.dumps([[statistics(graph) for graph in side] for side in (ours, theirs)]))


main()
