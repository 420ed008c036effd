"""Packs files with their decoders for the Universal Virtual Computer, and restores them."""

import sys
from pathlib import Path

from . import _native
from ._archive import Archive
from ._native import Error
from ._packing import pack
from ._results import (
    Element,
    Item,
    Match,
    Matches,
    Packed,
    Picture,
    Problem,
    Restored,
    Sound,
    Verified,
)

__all__ = [
    "Archive",
    "Element",
    "Error",
    "Item",
    "Match",
    "Matches",
    "Packed",
    "Picture",
    "Problem",
    "Restored",
    "Sound",
    "Verified",
    "open",
    "pack",
]
__version__ = _native.VERSION

open = Archive

# Packing starts this to take a PDF apart. It needs nothing but the package, wherever that is.
_START = "import sys; sys.path.insert(0, sys.argv.pop(1)); from uvc._commands import uvc; uvc()"
_native.set_own_command([sys.executable, "-I", "-c", _START, str(Path(__file__).parent.parent)])
