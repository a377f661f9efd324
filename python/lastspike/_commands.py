"""The commands. Each keyword is spelled out, so that editors and `help` can show it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from . import _frames
from ._arguments import is_study_file, run
from ._folders import PathLike
from ._help import with_keywords
from ._results import Comparison, QuasiStationary, Sweep, Trace
from ._sources import Live
from ._values import unfit

Numbers = float | Iterable[float] | str
Matrix = Numbers | Iterable[Iterable[float]]
Potentials = float | Iterable[float] | Mapping[Any, float] | PathLike
Rate = str | Iterable[float] | Callable[[float], float]
Columns = str | Iterable[str | int]
Names = str | Iterable[str]
Adapters = str | int | Iterable[str | int]
# The types of NetworkX and SciPy cannot be named, since those packages are optional.
Graphs = PathLike | Iterable[Any]


@with_keywords
def sweep(
    study: PathLike | None = None,
    *,
    neurons: Numbers | None = None,
    kappa: Numbers | None = None,
    theta: Numbers | None = None,
    gamma: Numbers | None = None,
    mu: Numbers | None = None,
    rho: Numbers | None = None,
    init: Potentials | None = None,
    kappa_law: str | None = None,
    rho_law: str | None = None,
    graph: Graphs | None = None,
    graph_seed: int | None = None,
    undirected: bool | None = None,
    directed: bool | None = None,
    graph_format: str | None = None,
    graph_columns: Columns | None = None,
    drop_isolated: bool | None = None,
    rewire: float | None = None,
    rate: Rate | None = None,
    leak: str | None = None,
    replicas: float | None = None,
    seed: int | None = None,
    title: str | None = None,
    engine: str | None = None,
    dt: float | None = None,
    precision: float | str | None = None,
    method: str | None = None,
    max_effort: float | None = None,
    t_max: float | None = None,
    max_spikes: float | None = None,
    shard: tuple[int, int] | str | None = None,
    out: PathLike | None = None,
    figures: Names | None = None,
    figure_size: str | None = None,
    font_size: float | None = None,
    device: str | None = None,
    adapter: Adapters | None = None,
    threads: int | None = None,
    vector: str | None = None,
    quiet: bool | None = None,
) -> Sweep:
    """Extinction times over a grid of networks.

    Each combination of the values is a point, which gets 10,000 replicas unless `replicas` or
    `precision` says otherwise. With `out`, the same call resumes an interrupted run.

    >>> result = sweep(neurons=[50, 100], theta=[0.6, 0.8], precision=0.02)
    >>> len(result.summary)
    4
    """
    done = run("sweep", locals())
    return Sweep(Live(done.output), done.notes, done.out)


@with_keywords
def quasi_stationary(
    study: PathLike | None = None,
    *,
    neurons: Numbers | None = None,
    kappa: Numbers | None = None,
    theta: Numbers | None = None,
    gamma: Numbers | None = None,
    mu: Numbers | None = None,
    rho: Numbers | None = None,
    init: Potentials | None = None,
    kappa_law: str | None = None,
    rho_law: str | None = None,
    graph: Graphs | None = None,
    graph_seed: int | None = None,
    undirected: bool | None = None,
    directed: bool | None = None,
    graph_format: str | None = None,
    graph_columns: Columns | None = None,
    drop_isolated: bool | None = None,
    rewire: float | None = None,
    rate: Rate | None = None,
    leak: str | None = None,
    replicas: float | None = None,
    seed: int | None = None,
    title: str | None = None,
    burn_in: float | None = None,
    t_end: float | None = None,
    precision: float | str | None = None,
    max_effort: float | None = None,
    engine: str | None = None,
    out: PathLike | None = None,
    figures: Names | None = None,
    figure_size: str | None = None,
    font_size: float | None = None,
    device: str | None = None,
    threads: int | None = None,
    quiet: bool | None = None,
) -> QuasiStationary:
    """The law of the number of active neurons in networks that have not died.

    >>> laws = quasi_stationary(graph="lattice:4x4", rate="threshold", leak="reset", gamma=1)
    >>> laws.summary.mean_active.round().tolist()
    [6.0]
    """
    done = run("quasi_stationary", locals())
    return QuasiStationary(Live(done.output), done.notes, done.out)


@with_keywords
def compare(
    model: PathLike = "sparse",
    study: PathLike | None = None,
    *,
    replicas: float | None = None,
    seed: int | None = None,
    title: str | None = None,
    against: str | Mapping[str, Any] | None = None,
    engine: Names | None = None,
    t_max: float | None = None,
    sample_every: float | None = None,
    out: PathLike | None = None,
    figures: Names | None = None,
    figure_size: str | None = None,
    font_size: float | None = None,
    device: str | None = None,
    adapter: Adapters | None = None,
    threads: int | None = None,
    vector: str | None = None,
    quiet: bool | None = None,
    neurons: Numbers | None = None,
    kappa: Matrix | None = None,
    theta: Numbers | None = None,
    gamma: Numbers | None = None,
    mu: Numbers | None = None,
    rho: Numbers | None = None,
    init: Potentials | None = None,
    kappa_law: str | None = None,
    rho_law: str | None = None,
    graph: Graphs | None = None,
    graph_seed: int | None = None,
    undirected: bool | None = None,
    directed: bool | None = None,
    graph_format: str | None = None,
    graph_columns: Columns | None = None,
    drop_isolated: bool | None = None,
    rewire: float | None = None,
    rate: Rate | None = None,
    leak: Numbers | None = None,
    # Of several of the other models:
    preset: str | None = None,
    coupling: Numbers | None = None,
    noise: Numbers | None = None,
    r_init: Numbers | None = None,
    v_init: Numbers | None = None,
    eta: Numbers | None = None,
    delta: Numbers | None = None,
    tau_syn: Numbers | None = None,
    dt: Numbers | None = None,
    t_end: Numbers | None = None,
    burn_in: Numbers | None = None,
    # Of kuramoto:
    freq_law: str | None = None,
    freq_center: Numbers | None = None,
    freq_width: Numbers | None = None,
    lag: Numbers | None = None,
    phases: Numbers | None = None,
    # Of qif:
    input: str | None = None,
    input_amp: Numbers | None = None,
    input_on: Numbers | None = None,
    input_off: Numbers | None = None,
    input_omega: Numbers | None = None,
    # Of theta:
    gap: Numbers | None = None,
    pulse_order: Numbers | None = None,
    gap_eps: Numbers | None = None,
    # Of fitzhugh-nagumo:
    a: Numbers | None = None,
    b: Numbers | None = None,
    epsilon: Numbers | None = None,
    delay: Numbers | None = None,
    kick: Numbers | None = None,
    # Of hawkes:
    classes: Numbers | None = None,
    order: Numbers | None = None,
    decay: Numbers | None = None,
    weights: Matrix | None = None,
    bias: Numbers | None = None,
    rate_fn: str | None = None,
    rate_max: Numbers | None = None,
    scheme: str | None = None,
    fano_window: Numbers | None = None,
    # Of galves-locherbach:
    base_prob: Numbers | None = None,
    gain: Numbers | None = None,
    weight: Numbers | None = None,
    mean_degree: Numbers | None = None,
    steps: Numbers | None = None,
    # Of threshold:
    rates: Numbers | None = None,
    reach: Numbers | None = None,
    window: Numbers | None = None,
    topology: str | None = None,
) -> Comparison:
    """Tests whether a GPU gives the same law as the CPU, or one engine the same as another.

    For the sparse model it holds lockstep on the GPU against events on the CPU, unless told
    otherwise, and a study file may then come first. For another model, `against={"dt": 0.001}`
    changes a parameter on the side of the CPU.

    >>> compare(neurons=50, theta=0.9, engine="tokens", device="cpu").passed
    True
    """
    if is_study_file(model) and study is None:
        model, study = "sparse", model
    done = run("compare", locals())
    return Comparison(Live(done.output), done.notes, done.out)


@with_keywords
def trace(
    model: str = "sparse",
    study: PathLike | None = None,
    *,
    replicas: float | None = None,
    seed: int | None = None,
    title: str | None = None,
    sample_every: float | None = None,
    tagged: int | None = None,
    histogram_at: Numbers | None = None,
    engine: str | None = None,
    out: PathLike | None = None,
    figures: Names | None = None,
    figure_size: str | None = None,
    font_size: float | None = None,
    device: str | None = None,
    adapter: Adapters | None = None,
    threads: int | None = None,
    vector: str | None = None,
    quiet: bool | None = None,
    neurons: Numbers | None = None,
    kappa: Matrix | None = None,
    theta: Numbers | None = None,
    gamma: Numbers | None = None,
    mu: Numbers | None = None,
    rho: Numbers | None = None,
    init: Potentials | None = None,
    kappa_law: str | None = None,
    rho_law: str | None = None,
    graph: Graphs | None = None,
    graph_seed: int | None = None,
    undirected: bool | None = None,
    directed: bool | None = None,
    graph_format: str | None = None,
    graph_columns: Columns | None = None,
    drop_isolated: bool | None = None,
    rewire: float | None = None,
    rate: Rate | None = None,
    leak: Numbers | None = None,
    # Of several of the other models:
    preset: str | None = None,
    coupling: Numbers | None = None,
    noise: Numbers | None = None,
    r_init: Numbers | None = None,
    v_init: Numbers | None = None,
    eta: Numbers | None = None,
    delta: Numbers | None = None,
    tau_syn: Numbers | None = None,
    dt: Numbers | None = None,
    t_end: Numbers | None = None,
    burn_in: Numbers | None = None,
    # Of kuramoto:
    freq_law: str | None = None,
    freq_center: Numbers | None = None,
    freq_width: Numbers | None = None,
    lag: Numbers | None = None,
    phases: Numbers | None = None,
    # Of qif:
    input: str | None = None,
    input_amp: Numbers | None = None,
    input_on: Numbers | None = None,
    input_off: Numbers | None = None,
    input_omega: Numbers | None = None,
    # Of theta:
    gap: Numbers | None = None,
    pulse_order: Numbers | None = None,
    gap_eps: Numbers | None = None,
    # Of fitzhugh-nagumo:
    a: Numbers | None = None,
    b: Numbers | None = None,
    epsilon: Numbers | None = None,
    delay: Numbers | None = None,
    kick: Numbers | None = None,
    # Of hawkes:
    classes: Numbers | None = None,
    order: Numbers | None = None,
    decay: Numbers | None = None,
    weights: Matrix | None = None,
    bias: Numbers | None = None,
    rate_fn: str | None = None,
    rate_max: Numbers | None = None,
    scheme: str | None = None,
    fano_window: Numbers | None = None,
    # Of galves-locherbach:
    base_prob: Numbers | None = None,
    gain: Numbers | None = None,
    weight: Numbers | None = None,
    mean_degree: Numbers | None = None,
    steps: Numbers | None = None,
    # Of threshold:
    rates: Numbers | None = None,
    reach: Numbers | None = None,
    window: Numbers | None = None,
    topology: str | None = None,
) -> Trace:
    """The time courses of an ensemble, beside those of the infinite network.

    >>> course = trace("kuramoto", coupling=2, t_end=30).course
    >>> round(float(course.order.iloc[-1]), 1)
    0.7
    """
    done = run("trace", locals())
    return Trace(Live(done.output), done.notes, done.out)


@with_keywords
def theory(
    model: str = "sparse",
    study: PathLike | None = None,
    *,
    quiet: bool | None = None,
    neurons: Numbers | None = None,
    kappa: Matrix | None = None,
    theta: Numbers | None = None,
    gamma: Numbers | None = None,
    mu: Numbers | None = None,
    rho: Numbers | None = None,
    init: Potentials | None = None,
    kappa_law: str | None = None,
    rho_law: str | None = None,
    graph: Graphs | None = None,
    graph_seed: int | None = None,
    undirected: bool | None = None,
    directed: bool | None = None,
    graph_format: str | None = None,
    graph_columns: Columns | None = None,
    drop_isolated: bool | None = None,
    rewire: float | None = None,
    rate: Rate | None = None,
    leak: Numbers | None = None,
    # Of several of the other models:
    preset: str | None = None,
    coupling: Numbers | None = None,
    noise: Numbers | None = None,
    r_init: Numbers | None = None,
    v_init: Numbers | None = None,
    eta: Numbers | None = None,
    delta: Numbers | None = None,
    tau_syn: Numbers | None = None,
    dt: Numbers | None = None,
    t_end: Numbers | None = None,
    burn_in: Numbers | None = None,
    # Of kuramoto:
    freq_law: str | None = None,
    freq_center: Numbers | None = None,
    freq_width: Numbers | None = None,
    lag: Numbers | None = None,
    phases: Numbers | None = None,
    # Of qif:
    input: str | None = None,
    input_amp: Numbers | None = None,
    input_on: Numbers | None = None,
    input_off: Numbers | None = None,
    input_omega: Numbers | None = None,
    # Of theta:
    gap: Numbers | None = None,
    pulse_order: Numbers | None = None,
    gap_eps: Numbers | None = None,
    # Of fitzhugh-nagumo:
    a: Numbers | None = None,
    b: Numbers | None = None,
    epsilon: Numbers | None = None,
    delay: Numbers | None = None,
    kick: Numbers | None = None,
    # Of hawkes:
    classes: Numbers | None = None,
    order: Numbers | None = None,
    decay: Numbers | None = None,
    weights: Matrix | None = None,
    bias: Numbers | None = None,
    rate_fn: str | None = None,
    rate_max: Numbers | None = None,
    scheme: str | None = None,
    fano_window: Numbers | None = None,
    # Of galves-locherbach:
    base_prob: Numbers | None = None,
    gain: Numbers | None = None,
    weight: Numbers | None = None,
    mean_degree: Numbers | None = None,
    steps: Numbers | None = None,
    # Of threshold:
    rates: Numbers | None = None,
    reach: Numbers | None = None,
    window: Numbers | None = None,
    topology: str | None = None,
) -> pd.DataFrame:
    """What is known without simulation, with a row for each point.

    >>> theory("sparse", neurons=500, theta=[0.9, 1.1]).regime.tolist()
    ['subcritical', 'supercritical']
    """
    return _listing("theory", locals())


@with_keywords
def sample(
    model: str = "threshold",
    study: PathLike | None = None,
    *,
    rates: Numbers | None = None,
    reach: Numbers | None = None,
    window: Numbers | None = None,
    samples: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    quiet: bool | None = None,
) -> pd.DataFrame:
    """Perfect samples of one neuron of the stationary infinite line, with a row for each window.

    The only `model` that has them is "threshold".

    >>> sample("threshold", samples=1000, window=[0, 1]).window.tolist()
    [0, 1]
    """
    if not isinstance(model, str) or model.strip().lower() != "threshold":
        raise unfit("model", model, "'threshold', the only one that has perfect samples")
    return _listing("sample", locals())


def devices() -> pd.DataFrame:
    """The CPU and each GPU adapter. The column `adapter` has the number that that keyword takes.

    An adapter of the kind "software" runs on the CPU, so its speed says nothing of a real GPU.
    """
    machine = run("devices", {}).output.json()
    cpu = {"adapter": None, "kind": "cpu"} | machine["cpu"]
    gpus = [{"adapter": gpu.pop("index")} | gpu for gpu in machine["adapters"]]
    table = _frames.of_records([_frames.flat(cpu) | {"backend": None, "driver": None}, *gpus])
    return table.astype({"adapter": "Int64", "threads": "Int64"})


def _listing(verb: str, arguments: Mapping[str, Any]) -> pd.DataFrame:
    return _frames.of_records(run(verb, arguments).output.json()["points"])
