"""Packing. The options go through the parser of `uvc pack`, so that both write the same bytes."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

from . import _native
from ._results import AnyPath, Packed

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._native import _Account


class Options(TypedDict, total=False):
    """Each is a flag of `uvc pack`; `treat_as` is `--as`."""

    force: bool
    reread: bool
    report: AnyPath
    root: AnyPath
    files_from: AnyPath
    parity: float
    dpi: int
    info: Mapping[str, str]
    treat_as: str
    encoding: str
    overrides: AnyPath
    identified_by: AnyPath
    password_file: AnyPath
    fonts: AnyPath | Iterable[AnyPath]
    decoders: AnyPath | Iterable[AnyPath]
    decoder: AnyPath
    schema: AnyPath
    emits: str
    pdf_pages: str
    pdf_timeout: int
    pdf_memory: int | str
    engine: str
    max_steps: int | str
    max_memory: int | str
    max_depth: int | str
    max_output: int | str
    max_pixels: int | str


PATHS = {name for name, kind in Options.__annotations__.items() if "AnyPath" in str(kind)}


def _listed(paths: AnyPath | Iterable[AnyPath]) -> list[str]:
    return [os.fspath(it) for it in ([paths] if isinstance(paths, str | os.PathLike) else paths)]


def _inputs(paths: AnyPath | Iterable[AnyPath], options: Mapping[str, Any]) -> list[str]:
    if not (listed := _listed(paths)) and not options.get("files_from"):
        raise ValueError("give some paths to pack")
    return ["--", *listed]


def flags(output: AnyPath, options: Mapping[str, Any]) -> list[str]:
    """Paths are made whole, for workers that are in other folders."""
    result = [f"--output={os.fspath(output)}"]
    for name, value in options.items():
        if name not in Options.__annotations__:
            raise TypeError(f"pack() has no option {name!r}")
        flag = "--as" if name == "treat_as" else "--" + name.replace("_", "-")
        if value is None or isinstance(value, bool):
            result += [flag] * bool(value)
        elif name in PATHS:
            result += [f"{flag}={Path(it).absolute()}" for it in _listed(value)]
        elif name == "info":
            result += [f"{flag}={key}={text}" for key, text in value.items()]
        else:
            result.append(f"{flag}={value}")
    return result


def _add(result: Packed, account: _Account) -> None:
    counts, problems, warnings = account
    for name, count in zip(
        ["decoded", "stored_as_bytes", "stored_with_problems", "left_out", "unchanged"], counts
    ):
        setattr(result, name, getattr(result, name) + count)
    result.problems += problems
    result.warnings += warnings


def pack_volumes(
    paths: AnyPath | Iterable[AnyPath],
    output: AnyPath,
    volume_size: int | str,
    options: Mapping[str, Any],
    start: Callable[[list[str], bytes], Callable[[], bytes]],
    most_in_hand: Callable[[], int],
) -> Packed:
    """`start` sets about a lot, and gives what waits for its volume. Those are taken in order."""
    arguments, result = [*flags(output, options), f"--volume-size={volume_size}"], Packed()
    in_hand = deque[Callable[[], bytes]]()
    whole = [*arguments, *_inputs(paths, options)]
    with closing(_native.Run(whole, output)) as run:
        while True:
            while len(in_hand) < most_in_hand() and (lot := run.next_lot()):
                # A worker has its files in its lot, and needs only some path to satisfy the parser.
                in_hand.append(start([*arguments, "."], lot))
            if not in_hand:
                _add(result, run.end())
                return result
            path, account = run.accept(in_hand.popleft()())
            result.archives.append(path)
            _add(result, account)


def pack(
    paths: AnyPath | Iterable[AnyPath],
    output: AnyPath,
    *,
    volume_size: int | str | None = None,
    jobs: int | None = None,
    **options: Unpack[Options],
) -> Packed:
    """Packs files and folders into an archive; or, with `volume_size`, into a folder of volumes.

    One bad file stops nothing, and is among the result's `problems`.
    """
    if volume_size is not None:

        def start(arguments: list[str], lot: bytes) -> Callable[[], bytes]:
            return lambda: _native.pack_lot(arguments, lot, jobs or 0)

        return pack_volumes(paths, output, volume_size, options, start, lambda: 1)
    result = Packed([Path(output)])
    _add(
        result, _native.pack([*flags(output, options), *_inputs(paths, options)], output, jobs or 0)
    )
    return result
