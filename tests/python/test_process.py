"""The package as a guest in a process: threads, forks, signals and memory."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata
from pathlib import Path

import pytest
from pytest import approx

import roundel
from conftest import SQUARE, SQUARE_CENTRE, in_another_interpreter

# Each would take many minutes.
ENDLESS = {
    "paths": {"perimeter": {"method": "monte-carlo", "paths": 10**7}},
    "time": {"equation": "u_t = lap(u) + sin(20*t)", "initial": 0, "time": {"at": {"end": 1e4, "count": 10**4}}},
}


def test_one_wheel_serves_every_python_and_needs_neither_hdf5_nor_mpi():
    assert "Tag: cp310-abi3-" in metadata.distribution("roundel").read_text("WHEEL")
    assert roundel.__version__ == metadata.version("roundel")
    loaded = in_another_interpreter("roundel.solve(**SQUARE); print(open('/proc/self/maps').read())")
    libraries = {Path(line.split()[-1]).name for line in loaded.splitlines()}
    assert "_core.abi3.so" in libraries and not [name for name in libraries if name.startswith(("libhdf5", "libmpi"))]


def test_other_threads_run_and_solve_meanwhile():
    started, enough = threading.Event(), threading.Event()

    def watch(_):
        started.set()
        if enough.is_set():
            raise TimeoutError

    with ThreadPoolExecutor(4) as pool:
        endless = pool.submit(roundel.solve, **SQUARE | ENDLESS["paths"], progress=watch)
        try:
            assert started.wait(100)
            centres = list(
                pool.map(lambda q: roundel.solve(**SQUARE | {"equation": f"lap(u) = -{q}"})(0, 0), range(1, 7))
            )
        finally:
            enough.set()
        assert isinstance(endless.exception(), TimeoutError)
    assert centres == approx([q * SQUARE_CENTRE for q in range(1, 7)])


@pytest.mark.parametrize("kind", ENDLESS)
def test_ctrl_c_stops_the_work_and_the_next_solve_is_whole(kind):
    script = f"""
        import os, signal, subprocess, threading, time
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            roundel.solve(**SQUARE | {ENDLESS[kind]})
        except KeyboardInterrupt:
            while subprocess.call(f"grep -qs roundel- /proc/{{os.getpid()}}/task/*/comm", shell=True) == 0:
                time.sleep(0.2)
            print(roundel.solve(**SQUARE)(0, 0))
    """
    assert float(in_another_interpreter(script)) == approx(SQUARE_CENTRE)


def test_progress(capsys):
    told = []
    u = roundel.solve(**SQUARE | {"equation": "lap(u) + exp(u)/2 = 0"}, progress=told.append)
    assert told[-1] == (len(u.report["passes"]) - 1, 1, u.error_estimate / u.report["max_abs"])
    assert all(0 <= progress.done <= 1 for progress in told) and capsys.readouterr() == ("", "")
    roundel.solve(**SQUARE, progress=True)
    line = capsys.readouterr().err
    assert line.startswith("\rpass 0") and "100%" in line and line.count("\n") == 1


def test_forked_processes_solve_and_send_back_results_and_misses():
    script = """
        import multiprocessing
        def solve(keys):
            return roundel.solve(**SQUARE | keys)
        solve({})
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.apply(solve, [{}])(0, 0))
            try:
                pool.apply(solve, [{"tolerance": 1e-12, "cover": {"circles": [3, 3]}}])
            except roundel.NotConverged as miss:
                print(miss.solution(0, 0))
    """
    assert list(map(float, in_another_interpreter(script).split())) == approx([SQUARE_CENTRE] * 2, rel=1e-2)
    assert str(pickle.loads(pickle.dumps(roundel.InputError("cause")))) == "cause"


def test_running_out_of_memory_is_an_exception():
    script = """
        import resource
        roundel.solve(**SQUARE)
        mapped = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        limits = resource.getrlimit(resource.RLIMIT_AS)
        resource.setrlimit(resource.RLIMIT_AS, (mapped + 2**28, limits[1]))
        try:
            roundel.solve(**SQUARE, cover={"circles": [1500, 1500]})
        except MemoryError as error:
            resource.setrlimit(resource.RLIMIT_AS, limits)
            print(error, roundel.solve(**SQUARE)(0, 0))
    """
    message, centre = in_another_interpreter(script).rsplit(maxsplit=1)
    assert "the memory ran out" in message and float(centre) == approx(SQUARE_CENTRE)
