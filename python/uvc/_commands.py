"""The two commands."""

import signal
import sys

from . import _native


def _run(name: str) -> None:
    # Python would hold Ctrl-C back until the command had ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main([name, *sys.argv[1:]]))


def uvc() -> None:
    _run("uvc")


def uvc_restore() -> None:
    _run("uvc-restore")
