"""Timing whole runs against each other on a machine whose speed comes and goes.

Each run is a program of its own, as a user starts it. They take turns of one simulated hour, and
the others are suspended meanwhile. The clock counts from the end of the first hour, in which the
kernels are loaded, until the last file is written.

The host of a virtual machine may lend its cores to others, which hurts most the runs that need
two at once. So runs are compared over the hours in which that happened to neither.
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

import numpy as np
import psutil

import airshed
from airshed.model.progress import Quiet

CALM = 0.04  # the share of the cores' time that may be stolen in a turn
FEWEST_HOURS = 4  # with fewer calm ones, the calmest count


class Variant(NamedTuple):
    keys: Sequence[str] = ()
    threads: int = 1
    processes: int = 1
    apart: bool = False
    """Each process does the whole run by itself."""


class Cost(NamedTuple):
    seconds: np.ndarray
    """Of each turn. The last is the writing of the last day."""
    stolen: np.ndarray
    """In each turn, the share of the wanted core time that the host gave to others."""
    steps: float
    """Cells times quarters of an hour."""
    gigabytes: float
    """At the peak, in the first process."""

    def microseconds(self, *others: "Cost") -> float:
        """For a cell and 15 minutes, from the hours that were also calm for the others."""
        hours = self.seconds[calm_hours(self, *others)].mean() * (len(self.seconds) - 1)
        return 1e6 * (hours + self.seconds[-1]) / self.steps

    def over(self, other: "Cost") -> float:
        return self.microseconds(other) / other.microseconds(self)


def calm_hours(*costs: Cost) -> np.ndarray:
    stolen = np.max([one.stolen[:-1] for one in costs], axis=0)
    return np.argsort(stolen)[: max(np.count_nonzero(stolen <= CALM), FEWEST_HOURS)]


def _clocks() -> np.ndarray:
    """Seconds: on the wall, and of the cores those stolen and those wanted."""
    times = psutil.cpu_times()
    stolen = getattr(times, "steal", 0.0)
    return np.array([time.perf_counter(), stolen, stolen + times.user + times.system])


class _Runner:
    def __init__(self, case: Path, variant: Variant, folder: str) -> None:
        mpiexec = [str(Path(sys.executable).with_name("mpiexec")), "-n", str(variant.processes)]
        command = [sys.executable, __file__, str(case), folder, json.dumps(variant)]
        self._process = subprocess.Popen(
            mpiexec * (variant.processes > 1) + command, stdout=subprocess.PIPE, text=True
        )
        self.cost: Cost | None = None
        self._turns: list[np.ndarray] = []
        self.turn()

    def turn(self) -> None:
        start = _clocks()
        self.each("resume")
        if not (line := self._process.stdout.readline()):
            raise RuntimeError(f"this run failed: {self._process.args}")
        self._turns.append(_clocks() - start)
        if found := json.loads(line):
            seconds, stolen, wanted = np.transpose(self._turns[1:])
            self.cost = Cost(seconds, stolen / np.maximum(wanted, 0.01), *found)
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


class _Hours(Quiet):
    """Tells of the end of each hour."""

    def __init__(self, speaks: bool) -> None:
        self.speaks = speaks

    def advance(self, done_hours, total_hours, now):
        if done_hours and self.speaks:
            print("null", flush=True)


def _one_run(case: str, folder: str, variant: Variant) -> None:
    loaded, is_first = airshed.load_case(case, variant.keys), os.environ.get("PMI_RANK", "0") == "0"
    output = Path(folder, str(os.getpid()) if variant.apart else "run")
    run = airshed.run(loaded, output, threads=variant.threads, progress=_Hours(is_first), mpi=True)
    timed = (run.end - run.start).total_seconds() - 3600.0
    steps = run.grid.area.size * loaded.grid.to_layers().count * timed / 900.0
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e9
    if is_first:
        print(json.dumps([steps, gigabytes]), flush=True)


if __name__ == "__main__":
    _one_run(*sys.argv[1:3], Variant(*json.loads(sys.argv[3])))
