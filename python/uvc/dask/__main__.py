"""Packs, verifies or restores a folder of volumes on a Dask cluster."""

import argparse
import sys
from typing import Any

from .. import Error, Packed, Restored, Verified
from .._packing import Options


def parser() -> argparse.ArgumentParser:
    shared = argparse.ArgumentParser(add_help=False, argument_default=argparse.SUPPRESS)
    cluster = shared.add_mutually_exclusive_group()
    cluster.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="a running scheduler, whose workers share this storage",
    )
    cluster.add_argument(
        "--workers",
        type=int,
        metavar="N",
        help="processes to start here (default: one for each core)",
    )
    shared.add_argument(
        "-j", "--jobs", type=int, metavar="N", help="threads for each task (default: 1)"
    )
    top = argparse.ArgumentParser(prog="python -m uvc.dask", description=__doc__)
    verbs = top.add_subparsers(dest="verb", required=True)

    def verb(name: str, purpose: str) -> argparse.ArgumentParser:
        return verbs.add_parser(
            name,
            parents=[shared],
            help=purpose,
            description=purpose,
            argument_default=argparse.SUPPRESS,
        )

    pack = verb("pack", "Write the volumes that `uvc pack` would; the other flags are its own")
    pack.add_argument("paths", nargs="*", default=[], metavar="PATH")
    pack.add_argument("-o", "--output", required=True, metavar="DIR")
    pack.add_argument("--volume-size", required=True, metavar="BYTES")
    for name in Options.__annotations__:
        action = {
            "force": "store_true",
            "reread": "store_true",
            "info": "append",
            "fonts": "append",
            "decoders": "append",
        }.get(name, "store")
        pack.add_argument(
            "--as" if name == "treat_as" else "--" + name.replace("_", "-"),
            dest=name,
            action=action,
        )
    verify = verb("verify", "Check every byte, and run every decoder")
    verify.add_argument("archive", metavar="DIR")
    verify.add_argument(
        "--deep", action=argparse.BooleanOptionalAction, help="run the decoders (default: yes)"
    )
    restore = verb("restore", "Write the latest version of every item")
    restore.add_argument("archive", metavar="DIR")
    restore.add_argument("-o", "--output", dest="folder", required=True, metavar="DIR")
    restore.add_argument("-f", "--format", help="any of uvc-restore's (default: original)")
    restore.add_argument("--force", action="store_true", help="write in a folder that is not empty")
    return top


def account(result: Packed | Verified | Restored) -> list[str]:
    lines = [f"error: {it}" for it in getattr(result, "failures", []) + result.problems]
    if isinstance(result, Verified):
        sound = f"{result.sound} of {result.items} items are sound"
        return [*lines, f"{sound}; {result.proved} parts decode as recorded"]
    if isinstance(result, Restored):
        return [*lines, f"items restored: {result.items}"]
    names = ["decoded", "stored_as_bytes", "stored_with_problems", "left_out", "unchanged"]
    counts = ", ".join(f"{getattr(result, it)} {it.replace('_', ' ')}" for it in names)
    return [
        *(f"warning: {it}" for it in result.warnings),
        *lines,
        f"new volumes: {len(result.archives)}; {counts}",
    ]


def main() -> int:
    from distributed import KilledWorker

    from . import pack, restore, verify

    given: dict[str, Any] = vars(parser().parse_args())
    verb: Any = {"pack": pack, "verify": verify, "restore": restore}[given.pop("verb")]
    try:
        if not all("=" in it for it in given.get("info", [])):
            raise ValueError("--info needs KEY=VALUE")
        if "info" in given:
            given["info"] = dict(it.split("=", 1) for it in given["info"])
        result = verb(**given)
    except (Error, OSError, ValueError, KilledWorker) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, ValueError) else 1
    except KeyboardInterrupt:
        return 130
    print(*account(result), sep="\n", file=sys.stderr)
    return 0 if result else 3


if __name__ == "__main__":
    sys.exit(main())
