"""Packs, verifies and restores a collection on a Dask cluster, with a task for each volume.

`scheduler` is an address or a `Client`. Its workers need this package, and the files at the same
paths. With none, a cluster of `workers` processes is started on this machine for the call.
`jobs` is the number of threads for each task.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

try:
    import dask.config
    from distributed import Client, LocalCluster
except ImportError as error:
    raise ImportError("uvc.dask needs Dask: install uvc[dask]") from error

from .. import Archive, Error, Packed, Problem, Restored, Verified, _native
from .._archive import add_remarks, verified
from .._packing import Options, pack_volumes
from .._results import AnyPath

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .._native import _Remarks

__all__ = ["pack", "restore", "verify"]

T = TypeVar("T")
Settings = tuple[int, str, dict[str, int]]

# Volumes are named in order, so a slow one holds up the naming of others, but not their packing.
LOTS_FOR_EACH_THREAD = 4

# Dask's watch over its own processes would take a seventh of a core from two local workers.
QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.memory.monitor-interval": "5s",
}


class Tasks:
    """The tasks of one call."""

    def __init__(self, client: Client) -> None:
        self.client: Any = client
        self.open: set[Any] = set()
        self.started = 0

    def start(self, function: Callable[..., T], *arguments: object) -> Callable[[], T]:
        """Gives what waits for the result. If a worker dies, Dask runs its task on another."""
        self.started += 1
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future = self.client.submit(function, *arguments, pure=False, priority=-self.started)
        self.open.add(future)

        def result() -> T:
            value: T = future.result()
            self.open.remove(future)
            future.release()
            return value

        return result

    def threads(self) -> int:
        return max(1, sum(self.client.nthreads().values()))


@contextmanager
def _tasks(scheduler: str | Client | None, workers: int | None) -> Iterator[Tasks]:
    with ExitStack() as stack:
        place: Any = scheduler
        if place is None:
            stack.enter_context(dask.config.set(QUIET))
            # Dask cannot spill what the packer holds, so a limit on memory could only kill it.
            count = workers or os.cpu_count() or 1
            place = stack.enter_context(
                LocalCluster(
                    n_workers=count,
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    memory_limit=0,
                )
            )
        tasks = Tasks(
            place
            if isinstance(place, Client)
            else stack.enter_context(Client(place, set_as_default=False))
        )
        try:
            yield tasks
        finally:
            with suppress(OSError):
                tasks.client.cancel(list(tasks.open))


def _pack_lot(arguments: list[str], lot: bytes, jobs: int, version: str) -> bytes:
    if version != _native.VERSION:
        raise Error(f"a worker has uvc {_native.VERSION}, and this machine has {version}")
    return _native.pack_lot(arguments, lot, jobs)


def _verify_volume(path: Path, settings: Settings, deep: bool) -> tuple[int, int, int, list[str]]:
    return _native.Archive(path, *settings).verify(0, deep)


def _restore_volume(
    path: Path, settings: Settings, but: list[bytes], folder: Path, format: str
) -> tuple[int, _Remarks]:
    # A second try replaces what the first wrote.
    return _native.Archive(path, *settings).restore_volume(0, but, (folder, True), format)


def _open(archive: AnyPath | Archive, jobs: int) -> tuple[Archive, Settings, dict[int, Path]]:
    """Also gives the volumes that can be opened. The others will be among the result's problems."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Problem)
        opened = archive if isinstance(archive, Archive) else Archive(archive)
    settings, volumes = (jobs, *opened._settings[1:]), {}
    for position, path in enumerate(opened.volumes):
        with suppress(Error):
            _native.Archive(path, *settings)
            volumes[position] = path
    return opened, settings, volumes


def pack(
    paths: AnyPath | Iterable[AnyPath],
    output: AnyPath,
    *,
    volume_size: int | str,
    scheduler: str | Client | None = None,
    workers: int | None = None,
    jobs: int = 1,
    **options: Unpack[Options],
) -> Packed:
    """As `uvc.pack`, and with the same volumes."""
    with _tasks(scheduler, workers) as tasks:

        def start(arguments: list[str], lot: bytes) -> Callable[[], bytes]:
            return tasks.start(_pack_lot, arguments, lot, jobs, _native.VERSION)

        return pack_volumes(
            paths,
            output,
            volume_size,
            options,
            start,
            lambda: LOTS_FOR_EACH_THREAD * tasks.threads(),
        )


def verify(
    archive: AnyPath | Archive,
    *,
    deep: bool = True,
    scheduler: str | Client | None = None,
    workers: int | None = None,
    jobs: int = 1,
) -> Verified:
    """As `Archive.verify`, but deep unless told otherwise."""
    opened, settings, volumes = _open(archive, jobs)
    with _tasks(scheduler, workers) as tasks:
        results = [tasks.start(_verify_volume, path, settings, deep) for path in volumes.values()]
        return verified((result() for result in results), opened._opened())


def restore(
    archive: AnyPath | Archive,
    folder: AnyPath,
    format: str = "original",
    *,
    force: bool = False,
    scheduler: str | Client | None = None,
    workers: int | None = None,
    jobs: int = 1,
) -> Restored:
    """As `Archive.restore_all`. The folder must be empty or new, unless `force` is given."""
    (opened, settings, volumes), target, restored = (
        _open(archive, jobs),
        Path(folder).absolute(),
        Restored(),
    )
    if target.resolve() == opened.path.resolve():
        raise Error(f"{folder}: it is being read; write elsewhere")
    if not force and target.is_dir() and any(target.iterdir()):
        raise Error(f"{folder}: it is not empty; force replaces what is in the way")
    superseded = opened._opened().superseded()
    with _tasks(scheduler, workers) as tasks:
        results = [
            tasks.start(_restore_volume, path, settings, superseded[position], target, format)
            for position, path in volumes.items()
        ]
        for result in results:
            add_remarks(restored, *result())
    add_remarks(restored, 0, opened._opened().restore_folders(target, format, True))
    return restored
