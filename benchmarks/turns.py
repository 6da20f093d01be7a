"""Timing whole runs against each other on a machine whose speed comes and goes.

Each run is a program of its own, as a user starts it. They take turns of one simulated hour, and
the others are suspended meanwhile. The clock counts from the end of the first hour, in which the
kernels are loaded, until the last file is written.

The host of a virtual machine may lend its cores to others, which hurts most the runs that need
two at once. After a turn in which it did, the next one waits for a calm spell, for a while. No
time is taken off: the share that was stolen all the same is reported.
"""

import contextlib
import hashlib
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

CALM = 0.04  # the share of the cores' time that may be stolen
PATIENCE = float(os.environ.get("BENCH_PATIENCE", "10"))  # seconds, before each turn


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
    stolen: float
    """The share of the wanted core time that the host gave to others."""


def _core_seconds() -> np.ndarray:
    """Stolen and wanted, since the machine started."""
    times = psutil.cpu_times()
    stolen = getattr(times, "steal", 0.0)
    return np.array([stolen, stolen + times.user + times.system])


def _wait_for_calm() -> None:
    deadline, block = time.monotonic() + PATIENCE, bytes(2**22)

    def keep_busy(until: float) -> None:
        while time.monotonic() < until:
            hashlib.sha256(block)  # it lets go of the interpreter's lock

    with ThreadPoolExecutor(2) as threads:
        while time.monotonic() < deadline:
            before = _core_seconds()
            list(threads.map(keep_busy, [time.monotonic() + 0.6] * 2))
            stolen, wanted = _core_seconds() - before
            if stolen <= 0.5 * CALM * wanted:
                return


class _Runner:
    def __init__(self, case: Path, variant: Variant, folder: str) -> None:
        mpiexec = [str(Path(sys.executable).with_name("mpiexec")), "-n", str(variant.processes)]
        command = [sys.executable, __file__, str(case), folder, json.dumps(variant)]
        self._process = subprocess.Popen(
            mpiexec * (variant.processes > 1) + command, stdout=subprocess.PIPE, text=True
        )
        self.cost: Cost | None = None
        self._spent = np.zeros(3)  # seconds: by the clock, stolen and wanted
        self.turn()
        self._spent[:] = 0.0

    def turn(self) -> bool:
        """Gives whether it was calm."""
        start = np.append(time.perf_counter(), _core_seconds())
        self.each("resume")
        if not (line := self._process.stdout.readline()):
            raise RuntimeError(f"this run failed: {self._process.args}")
        spent = np.append(time.perf_counter(), _core_seconds()) - start
        self._spent += spent
        if found := json.loads(line):
            seconds, stolen, wanted = self._spent.tolist()
            self.cost = Cost(seconds, 1e6 * seconds / found["steps"], found["GB"], stolen / wanted)
            self._process.wait()
        else:
            self.each("suspend")
        return spent[1] <= CALM * spent[2]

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
                if not runner.turn():
                    _wait_for_calm()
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
