"""Signals, threads, processes and progress. Runs that would last for days stand in for clocks."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import lastspike as ls
from command import python, run

unix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork, signals or a terminal")

# Another thread can send the signal only if the run has released the GIL.
INTERRUPT = """
    import os, signal, threading, time

    def interrupted(call, is_ready):
        def press():
            while not is_ready():
                time.sleep(0.02)
            os.kill(os.getpid(), signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=press).start()
        try:
            call()
        except KeyboardInterrupt:
            return True
"""


@unix
def test_ctrl_c_leaves_a_folder_that_resumes():
    code = """
    from pathlib import Path
    study = dict(neurons=50, theta=1, replicas=10**6, threads=1, out="x")
    journals = lambda: any(file.stat().st_size for file in Path("x").glob("outcomes/*.bin"))
    assert interrupted(lambda: ls.sweep(**study), journals)
    print(ls.sweep(**study).notes[0])
    """
    assert 0 < int(python(INTERRUPT + code).split()[3]) < 10**6
    run("sweep --neurons 50 --theta 1 --replicas 1e6 --out whole")
    assert Path("x/replicas.csv").read_bytes() == Path("whole/replicas.csv").read_bytes()


@unix
@pytest.mark.parametrize(
    "call",
    [
        "sweep(neurons=500, theta=1.3, t_max=1e7)",
        "sweep(graph='lattice:30x30', theta=1.4, precision=1e-3, max_effort=1e15)",
        "sweep(neurons=1e9, theta=1.2, precision=0.05)",
        "theory('sparse', neurons=1e9, theta=[1.1, 1.2])",
        "quasi_stationary(neurons=500, theta=1.1, t_end=1e9)",
        "compare(neurons=500, theta=1.3, t_max=1e9, device='cpu')",
        "trace('kuramoto', t_end=1e6, sample_every=10)",
        "sample(samples=1e10)",
    ],
)
def test_ctrl_c_ends_every_kind_of_run(call):
    code = f"""
    from lastspike import _job
    ls.sweep
    soon = time.monotonic() + 1
    assert interrupted(lambda: ls.{call}, lambda: time.monotonic() > soon)
    print(all(job.wait(60) for job in list(_job._running)))
    """
    assert python(INTERRUPT + code) == "True\n"


@unix
@pytest.mark.parametrize(("quiet", "is_shown"), [(False, True), (True, False)])
def test_a_terminal_gets_a_bar(quiet, is_shown):
    code = f"""
    import pty, select, sys
    screen, terminal = pty.openpty()
    sys.stderr = open(terminal, "w")
    ls.sweep
    soon = time.monotonic() + 2
    interrupted(
        lambda: ls.sweep(neurons=500, theta=1.1, replicas=1e8, quiet={quiet}),
        lambda: time.monotonic() > soon,
    )
    print(os.read(screen, 9999) if select.select([screen], [], [], 0.2)[0] else "")
    """
    assert ("0%  about" in python(INTERRUPT + code)) == is_shown


def test_a_warning_can_be_made_an_error_that_stops_the_run():
    with pytest.raises(ls.LastspikeWarning, match="`t_max=` moves it"):
        ls.sweep(graph="lattice:50x50", theta=2, replicas=1e8)


@pytest.mark.usefixtures("gpu")
def test_a_second_call_compiles_nothing():
    code = """
        import os, shutil
        for threads in (1, 2):
            shutil.rmtree("shaders", ignore_errors=True)
            os.mkdir("shaders")
            ls.sweep(neurons=9, theta=0.5, replicas=9, device="gpu", threads=threads)
            print(bool(os.listdir("shaders")))
    """
    assert python(code, LASTSPIKE_SHADERS="shaders").split() == ["True", "False"]


@pytest.mark.usefixtures("gpu")
def test_a_lost_gpu_is_an_error_and_is_opened_again():
    code = """
        import os
        study = dict(neurons=64, theta=1.1, replicas=5000, device="gpu")
        try:
            ls.sweep(**study)
        except RuntimeError as error:
            print("lost" in str(error))
        del os.environ["LASTSPIKE_DRILL"]
        print(ls.sweep(**study).summary.device[0])
    """
    assert python(code, LASTSPIKE_DRILL="loss").split() == ["True", "gpu"]


@pytest.mark.usefixtures("gpu")
def test_threads_get_what_single_calls_get():
    def spikes(case):
        seed, device = case
        return ls.sweep(neurons=40, theta=1, replicas=500, seed=seed, device=device).replicas.spikes

    cases = [(seed, device) for seed in range(4) for device in ("cpu", "gpu")]
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(spikes, cases))
    assert all(own.equals(spikes(case)) for own, case in zip(together, cases, strict=True))


@unix
@pytest.mark.usefixtures("gpu")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_other_processes_work_or_say_why_not(method):
    code = f"""
        import multiprocessing

        def study(device):
            try:
                return ls.sweep(neurons=40, theta=1, replicas=500, device=device)
            except RuntimeError as error:
                return error

        if __name__ == "__main__":
            expected = study("gpu").replicas.spikes
            with multiprocessing.get_context({method!r}).Pool(2) as pool:
                for found in pool.map(study, ["cpu", "auto", "all", "gpu"]):
                    print("spawn" in str(found) or found.replicas.spikes.equals(expected), type(found).__name__)
    """
    last = "RuntimeError" if method == "fork" else "Sweep"
    assert python(code).splitlines() == ["True Sweep"] * 3 + [f"True {last}"]


def test_the_package_is_typed():
    assert "py.typed" in os.listdir(Path(ls.__file__).parent)
