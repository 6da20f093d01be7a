"""Timing whole runs against each other on a machine whose speed comes and goes.

Each run is a program of its own, as a user starts it. They take turns of one simulated hour, and
the others are suspended meanwhile. The clock counts from the end of the first hour, in which the
kernels are loaded, until the last file is written.
"""

import contextlib
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import psutil


class Variant(NamedTuple):
    keys: Sequence[str] = ()
    threads: int = 1
    processes: int = 1
    apart: bool = False
    """Each process does the whole run by itself."""


class Cost(NamedTuple):
    seconds: float
    microseconds: float
    """For a cell and 15 minutes."""
    gigabytes: float
    """At the peak, in the first process."""


class _Runner:
    def __init__(self, case: Path, variant: Variant, folder: str) -> None:
        mpiexec = [str(Path(sys.executable).with_name("mpiexec")), "-n", str(variant.processes)]
        command = [sys.executable, __file__, str(case), folder, json.dumps(variant)]
        self._process = subprocess.Popen(
            mpiexec * (variant.processes > 1) + command, stdout=subprocess.PIPE, text=True
        )
        self.cost: Cost | None = None
        self._seconds = 0.0
        self.turn()
        self._seconds = 0.0

    def turn(self) -> None:
        start = time.perf_counter()
        self.each("resume")
        if not (line := self._process.stdout.readline()):
            raise RuntimeError(f"this run failed: {self._process.args}")
        self._seconds += time.perf_counter() - start
        if found := json.loads(line):
            self.cost = Cost(self._seconds, 1e6 * self._seconds / found["steps"], found["GB"])
            self._process.wait()
        else:
            self.each("suspend")

    def each(self, action: str) -> None:
        if self._process.poll() is None:
            head = psutil.Process(self._process.pid)
            for process in (head, *head.children(recursive=True)):
                with contextlib.suppress(psutil.NoSuchProcess):
                    getattr(process, action)()


def take_turns(
    case: Path, variants: Mapping[str, Variant], between: Callable[[], object] = lambda: None
) -> dict[str, Cost]:
    """`between` is called after each round."""
    with contextlib.ExitStack() as stack:
        runners = {}
        for name, variant in variants.items():
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            runners[name] = _Runner(case, variant, folder)
            stack.callback(runners[name].each, "kill")
        while going := [one for one in runners.values() if not one.cost]:
            for runner in going:
                runner.turn()
            between()
    return {name: runner.cost for name, runner in runners.items()}


class _Hours:
    """Tells of the end of each hour."""

    def __init__(self, speaks: bool) -> None:
        self.speaks = speaks

    def note(self, note):
        pass

    def status(self, text):
        pass

    def advance(self, done_hours, total_hours, now):
        if done_hours and self.speaks:
            print("null", flush=True)


def _one_run(case: str, folder: str, variant: Variant) -> None:
    import airshed

    loaded, is_first = airshed.load_case(case, variant.keys), os.environ.get("PMI_RANK", "0") == "0"
    output = Path(folder, str(os.getpid()) if variant.apart else "run")
    run = airshed.run(loaded, output, threads=variant.threads, progress=_Hours(is_first), mpi=True)
    timed = (run.end - run.start).total_seconds() - 3600.0
    steps = run.grid.area.size * loaded.grid.to_layers().count * timed / 900.0
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e9
    if is_first:
        print(json.dumps({"steps": steps or 1, "GB": gigabytes}), flush=True)


if __name__ == "__main__":
    _one_run(*sys.argv[1:3], Variant(*json.loads(sys.argv[3])))
