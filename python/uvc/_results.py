"""What the package's calls give."""

from __future__ import annotations

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    from numpy.typing import NDArray

AnyPath = str | PathLike[str]


class Problem(UserWarning):
    """A result is incomplete, or in doubt. A filter of warnings can make this an error."""


@dataclass(frozen=True)
class Item:
    """A file that was packed, or a file within one."""

    name: str
    size: int
    sha256: str
    modified_ns: int
    media_type: str
    pronom: str
    outcome: Literal["decoded", "bytes", "problem", "unknown"]
    parts: tuple[str, ...]
    notes: tuple[str, ...]
    problems: tuple[str, ...]
    volume: Path
    """The archive that it is in."""


class Element(NamedTuple):
    """One reply of a decoder. A value of bits is bytes, of which the first `bits` count."""

    kind: Literal["open", "close", "value", "warning"]
    name: str
    value: str | int | bytes | None
    bits: int | None


@dataclass(frozen=True, eq=False)
class Picture:
    """A frame. `numpy.asarray` gives its pixels too."""

    pixels: NDArray[Any]
    """Rows, columns, and samples if there are several; uint8, or uint16 above 8 bits."""
    colour_model: str
    """GREY, RGB or CMYK, perhaps with _ALPHA."""
    depth: int
    """Samples are not scaled, so the greatest is 2 ** depth - 1."""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return self.pixels.astype(dtype or self.pixels.dtype, copy=bool(copy))


@dataclass(frozen=True, eq=False)
class Sound:
    """A recording. `numpy.asarray` gives its samples too."""

    samples: NDArray[Any]
    """A row for each moment, and a column for each channel; signed integers, or floating point."""
    rate: float
    channels: tuple[str, ...]
    depth: int
    """How many of an integer's highest bits count: 24 bits come as int32, at its full scale."""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return self.samples.astype(dtype or self.samples.dtype, copy=bool(copy))


@dataclass(frozen=True)
class Match:
    """A place where words were found."""

    item: str
    member: str | None
    """If the item is a member: the name that it had."""
    page: int
    paragraph: int
    before: str
    text: str
    after: str
    boxes: tuple[tuple[int, int, int, int], ...]
    """Each is x, y, width and height, in pixels of the page's image."""


class Matches(list[Match]):
    """The matches, in the order of their items."""

    unsearched: str | None = None
    """How many items could not be searched, and why."""


@dataclass
class Packed:
    """What became of the files."""

    archives: list[Path] = field(default_factory=list)
    """The archive, or the volumes that are new."""
    decoded: int = 0
    stored_as_bytes: int = 0
    stored_with_problems: int = 0
    left_out: int = 0
    unchanged: int = 0
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return not self.problems


@dataclass
class Verified:
    """What a check of every byte found. It is true if all is sound."""

    items: int = 0
    sound: int = 0
    proved: int = 0
    """In a deep check: the parts that decode as recorded."""
    problems: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return not self.problems


@dataclass
class Restored:
    """How a whole collection came out. It is true if all of it is there."""

    items: int = 0
    failures: list[str] = field(default_factory=list)
    """What was not written."""
    problems: list[str] = field(default_factory=list)
    """What was written in part, or is in doubt."""

    def __bool__(self) -> bool:
        return not self.failures and not self.problems
