"""Reading an archive, or a folder of volumes."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from . import _native
from ._results import (
    AnyPath,
    Element,
    Item,
    Match,
    Matches,
    Picture,
    Problem,
    Restored,
    Sound,
    Verified,
)

if TYPE_CHECKING:
    from ._native import _Item, _Remarks


def _warn(problems: Iterable[str], name: str | None = None) -> None:
    for problem in problems:
        warnings.warn(f"{name}: {problem}" if name else problem, Problem, stacklevel=3)


def _counted(number: int) -> int:
    if number < 1:
        raise ValueError("pages, frames and recordings are counted from 1")
    return number


def amount(value: int | str) -> int:
    return _native.amount(str(value))


def verified(
    verdicts: Iterable[tuple[int, int, int, list[str]]], archive: _native.Archive
) -> Verified:
    result = Verified()
    for sound, items, proved, problems in verdicts:
        result.sound += sound
        result.items += items
        result.proved += proved
        result.problems += problems
    result.problems += archive.faults()
    return result


def add_remarks(result: Restored, count: int, remarks: _Remarks) -> None:
    result.items += count
    for is_failure, text in remarks:
        (result.failures if is_failure else result.problems).append(text)


class Archive:
    """An archive, or a folder of volumes, open for reading from any number of threads.

    An item is given as an `Item`, or by its name. `ITEM/PART` names a part or a member.
    The other arguments are as the flags of `uvc-restore`.
    """

    def __init__(
        self,
        path: AnyPath,
        *,
        jobs: int | None = None,
        engine: Literal["auto", "interpreter", "jit"] = "auto",
        max_steps: int | str | None = None,
        max_memory: int | str | None = None,
        max_depth: int | str | None = None,
        max_output: int | str | None = None,
        max_pixels: int | str | None = None,
    ) -> None:
        given = dict(
            max_steps=max_steps,
            max_memory=max_memory,
            max_depth=max_depth,
            max_output=max_output,
            max_pixels=max_pixels,
        )
        limits = {name: amount(value) for name, value in given.items() if value is not None}
        self.path = Path(path).absolute()
        self._settings = (jobs or 0, engine, limits)
        self._native = _native.Archive(self.path, *self._settings)
        self.volumes: tuple[Path, ...] = tuple(self._native.volumes())
        self._told: set[str] = set()
        self._tell_of_troubles()

    def __repr__(self) -> str:
        return f"uvc.Archive({str(self.path)!r})"

    def __enter__(self) -> Archive:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Lets go of its files."""
        self.__dict__.pop("_native", None)

    def _opened(self) -> _native.Archive:
        if not hasattr(self, "_native"):
            raise ValueError(f"{self.path} is closed")
        return self._native

    def _tell_of_troubles(self) -> None:
        new = [it for it in self._opened().troubles() if it not in self._told]
        self._told.update(new)
        _warn(new)

    def _address(self, item: Item | str) -> tuple[str, int | None]:
        if isinstance(item, Item):
            return item.name, self.volumes.index(
                item.volume
            ) if item.volume in self.volumes else None
        return os.fspath(item), None

    def _conclude(self, item: Item | str, problems: list[str]) -> None:
        _warn(problems, self._address(item)[0])
        self._tell_of_troubles()

    def _item(self, row: _Item) -> Item:
        name, volume, size, sha256, modified, media_type, pronom, outcome, parts, remarks = row
        notes, problems = (
            tuple(text for it, text in remarks if it == kind) for kind in (False, True)
        )
        return Item(
            os.fsdecode(name),
            size,
            sha256,
            modified,
            media_type,
            pronom,
            outcome,
            tuple(parts),
            notes,
            problems,
            self.volumes[volume],
        )

    def items(self, *, all_versions: bool = False) -> Iterator[Item]:
        """The items in order of name; with `all_versions`, their earlier versions too."""
        items = self._opened().items(all_versions)
        while batch := items.batch():
            yield from map(self._item, batch)
        self._tell_of_troubles()

    def __iter__(self) -> Iterator[Item]:
        return self.items()

    def __getitem__(self, name: str) -> Item:
        row = self._opened().item(self._address(name))
        self._tell_of_troubles()
        if row is None:
            raise KeyError(name)
        return self._item(row)

    def __contains__(self, name: str) -> bool:
        return self._opened().item(self._address(name)) is not None

    def members(self, item: Item | str) -> list[tuple[str, Item]]:
        """The files within an item, at any depth, each with the name that it had."""
        return [
            (path, self._item(row)) for path, row in self._opened().members(self._address(item))
        ]

    def elements(self, item: Item | str) -> Iterator[Element]:
        """What an item's decoder returns. Their digest is checked when the last has been given."""
        elements = self._opened().elements(self._address(item))
        self._tell_of_troubles()
        return (Element(*row) for batch in iter(elements.batch, []) for row in batch)

    def _restore(
        self, item: Item | str, format: str, page: int | None, to: tuple[AnyPath, bool] | None
    ) -> bytes:
        page = None if page is None else _counted(page)
        data, problems, has_more = self._opened().restore(self._address(item), format, page, to)
        self._conclude(
            item, problems + ["this is the first of several pages; give page="] * has_more
        )
        return data

    def restore(
        self, item: Item | str, format: str = "original", *, page: int | None = None
    ) -> bytes:
        """An item in any format of `uvc-restore`."""
        return self._restore(item, format, page, None)

    def restore_to(
        self,
        item: Item | str,
        path: AnyPath,
        format: str = "original",
        *,
        page: int | None = None,
        force: bool = False,
    ) -> None:
        """The same as a file, which appears only when it is complete."""
        self._restore(item, format, page, (path, force))

    def restore_all(
        self, folder: AnyPath, format: str = "original", *, force: bool = False
    ) -> Restored:
        """Writes the latest version of every item under a folder, as `uvc-restore -o` does."""
        archive, result = self._opened(), Restored()
        for volume, superseded in enumerate(archive.superseded()):
            add_remarks(
                result, *archive.restore_volume(volume, superseded, (folder, force), format)
            )
        add_remarks(result, 0, archive.restore_folders(folder, format, False))
        return result

    def picture(self, item: Item | str, page: int = 1) -> Picture:
        """A frame of a picture, or the image of a PDF's page, neither turned nor scaled."""
        import numpy

        data, shape, model, depth, problems = self._opened().picture(
            self._address(item), _counted(page)
        )
        self._conclude(item, problems)
        pixels = numpy.frombuffer(data, ">u2" if depth > 8 else "u1").reshape(
            shape[: 2 if shape[2] == 1 else 3]
        )
        return Picture(pixels.astype(pixels.dtype.newbyteorder("="), copy=False), model, depth)

    def sound(self, item: Item | str, number: int = 1) -> Sound:
        """A recording."""
        import numpy

        data, kind, rate, channels, depth, problems = self._opened().sound(
            self._address(item), _counted(number)
        )
        self._conclude(item, problems)
        return Sound(
            numpy.frombuffer(data, kind).reshape(-1, len(channels)), rate, tuple(channels), depth
        )

    def verify(self, *, deep: bool = False) -> Verified:
        """Checks every byte, and that no volume is missing. `deep` runs every decoder too."""
        archive = self._opened()
        return verified((archive.verify(it, deep) for it in range(len(self.volumes))), archive)

    def index(self, folder: AnyPath) -> None:
        """Builds or updates an index for `search`."""
        _warn(self._opened().index(folder))

    def search(
        self,
        words: str,
        *,
        bold: bool = False,
        italic: bool = False,
        ignore_accents: bool = False,
        index: AnyPath | None = None,
    ) -> Matches:
        """Finds a word or a phrase, as `uvc search` does."""
        rows, problems, unsearched = self._opened().search(
            words, (bold, italic, ignore_accents), index
        )
        _warn(problems)
        matches = Matches(
            Match(os.fsdecode(name), member, *place, *texts, tuple(boxes))
            for name, member, place, texts, boxes in rows
        )
        matches.unsearched = unsearched
        return matches
