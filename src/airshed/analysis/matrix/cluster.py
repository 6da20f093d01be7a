"""Running many cases through Dask distributed."""

import contextlib
import os
import subprocess
import sys
import tempfile
import threading
import time
import tomllib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import dask.config
import filelock

from airshed.case.schema import Case
from airshed.core.errors import AirshedError, InputError
from airshed.core.version import VERSION
from airshed.model.progress import Progress
from airshed.model.run import run
from airshed.store.folder import LOCK

_LOOPBACK = "127.0.0.1"
_SECONDS_BETWEEN_LOOKS = 0.25
_SECONDS_FOR_AN_ANSWER = 5.0
_SECONDS_TO_CONNECT = 20.0
_SECONDS_FOR_A_LOCK = 120.0  # a worker that the scheduler gave up on may still be closing
_STARTS_IN_VAIN = 8  # for each local worker, since a run last ended

# A few long tasks gain nothing from Dask's watchfulness, which takes some per cent of a core.
_CALM = {
    "distributed.admin.tick.interval": "2s",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "30s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.worker-saturation": 1.0,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}
_ONE_RUN_A_PROCESS = threading.Lock()  # a run has threads of its own, and takes much memory


def run_all(
    cases: Mapping[Path, str],
    *,
    scheduler: str | None,
    workers: int,
    threads: int,
    progress: Progress,
) -> None:
    """Complete the run in each folder from its case's text. One that fails stops no other."""
    distributed = _distributed()
    cluster = _local(distributed, workers) if scheduler is None else _remote(distributed, scheduler)
    failures = []
    with cluster as (client, tend):
        if scheduler is not None and not client.nthreads():
            progress.status(f"Waiting for the scheduler at {scheduler} to get a worker")
        waiting = {
            client.submit(
                complete_run, text, folder, threads, VERSION, pure=False, priority=-n
            ): folder
            for n, (folder, text) in enumerate(cases.items())
        }
        while waiting:
            tend(len(waiting))
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            for future in [future for future in waiting if future.done()]:
                try:
                    failure = _failure(future, distributed)
                except TimeoutError:  # its worker died with the answer, and must be replaced first
                    continue
                name = waiting.pop(future).name
                if failure:
                    failures.append(f"{name}: {failure}")
                count = f"{len(cases) - len(waiting)} of {len(cases)}"
                progress.status(f"{count}: {name} {'failed' if failure else 'is done'}")
    if failures:
        head = f"{len(failures)} of {len(cases)} runs failed. The same command goes on with them."
        raise AirshedError("\n  ".join([head, *failures]))


def complete_run(case_text: str, folder: Path, threads: int, version: str) -> str:
    """A worker's task, safe to repeat. Gives what went wrong, or an empty text."""
    if version != VERSION:
        return f"the worker has Airshed {VERSION}, not {version}. Install the same on all machines."
    if not folder.parent.is_dir():
        return f"the worker does not see {folder.parent}. Use a disk that all machines share."
    with _ONE_RUN_A_PROCESS:
        if folder.is_dir():
            with (
                contextlib.suppress(OSError),
                filelock.FileLock(folder / LOCK, _SECONDS_FOR_A_LOCK),
            ):
                pass
        try:
            case = Case.model_validate(tomllib.loads(case_text))
        except ValueError as error:
            return f"the worker cannot use the case. Does it see the same input files? {error}"
        try:
            run(case, folder, resume=True, threads=threads)
        except AirshedError as error:
            return str(error)
        except MemoryError:
            return "out of memory. Use fewer --workers."
    return ""


def _failure(future: Any, distributed: Any) -> str:
    if future.cancelled():
        return "the scheduler was lost, or it cancelled the run."
    error = future.exception(_SECONDS_FOR_AN_ANSWER)
    if isinstance(error, distributed.KilledWorker):
        return "each worker that took it died, as when memory runs out. Use fewer --workers."
    return f"{type(error).__name__}: {error}" if error else future.result(_SECONDS_FOR_AN_ANSWER)


def _distributed() -> Any:
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            "a matrix runs through Dask distributed, which is an extra",
            mend="Install it with: pip install 'airshed[dask]'",
        ) from error
    return distributed


_Cluster = Iterator[tuple[Any, Callable[[int], None]]]
"""A client, and what to call now and then with the number of runs that are left."""


@contextlib.contextmanager
def _remote(distributed: Any, address: str) -> _Cluster:
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error})",
            place="--scheduler",
            mend="Give the address that `dask scheduler` prints, such as tcp://HOST:8786.",
        ) from None
    with client:
        yield client, lambda left: None


@contextlib.contextmanager
def _local(distributed: Any, count: int) -> _Cluster:
    """A scheduler in this process, and workers that only this machine can reach."""
    with (
        dask.config.set(_CALM),
        tempfile.TemporaryDirectory(prefix="airshed-", ignore_cleanup_errors=True) as scratch,
        distributed.LocalCluster(
            n_workers=0,
            host=_LOOPBACK,
            protocol="tcp://",
            dashboard_address=f"{_LOOPBACK}:0",  # Dask opens this port even without a dashboard
            scheduler_kwargs={"dashboard": False},
            silence_logs="critical",
        ) as cluster,
        contextlib.closing(_Workers(cluster.scheduler_address, count, Path(scratch))) as workers,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client, workers.tend


class _Workers:
    """Workers as programs of their own, replaced when they die.

    Dask's own start through `multiprocessing`, which runs the user's script again in each.
    """

    def __init__(self, scheduler: str, count: int, scratch: Path) -> None:
        self._command = [
            sys.executable, "-P", "-m", "distributed.cli.dask_worker", scheduler,
            "--host", _LOOPBACK, "--no-dashboard", "--dashboard-address", f"{_LOOPBACK}:0",
            "--nthreads", "1", "--no-nanny", "--memory-limit", "0", "--death-timeout", "120",
            "--local-directory", str(scratch),
        ]  # fmt: skip
        self._count, self._log = count, scratch / "workers.log"
        self._alive: list[subprocess.Popen[bytes]] = []
        self._runs_left = self._starts = 0

    def tend(self, runs_left: int) -> None:
        if runs_left != self._runs_left:
            self._runs_left, self._starts = runs_left, 0
        self._alive = [worker for worker in self._alive if worker.poll() is None]
        while len(self._alive) < min(self._count, runs_left):
            if self._starts >= _STARTS_IN_VAIN * self._count:
                last = self._log.read_text(errors="replace").strip().rpartition("\n")[2]
                raise AirshedError(f"the workers keep dying. The last line of their log: {last}")
            self._starts += 1
            self._alive.append(self._start())

    def _start(self) -> subprocess.Popen[bytes]:
        settings = {
            "DASK_" + key.upper().replace(".", "__").replace("-", "_"): str(value)
            for key, value in _CALM.items()
        }
        # The workers must import the same Airshed, however this process found it.
        path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, **settings, "PYTHONPATH": path}
        with self._log.open("ab") as log:
            return subprocess.Popen(
                self._command, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )

    def close(self) -> None:
        for worker in self._alive:
            worker.kill()  # a run loses its current day at most
        for worker in self._alive:
            worker.wait()
