"""Time and memory of whole processes."""

import shlex
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

Row = tuple[str, str, str]
Rows = Iterator[Row]


def prepare(line: str) -> None:
    """Run a shell line that is not measured."""
    done = subprocess.run(line, shell=True, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"`{line}` failed: {done.stderr}")


def seconds(command: str) -> float:
    start = time.perf_counter()
    quiet = subprocess.DEVNULL
    subprocess.run(shlex.split(command), check=True, stdout=quiet, stderr=quiet)
    return time.perf_counter() - start


def fastest(*commands: str, rounds: int = 7) -> list[float]:
    """Run the commands in turn, again and again, and give the shortest time of each."""
    times = [[seconds(command) for command in commands] for _ in range(rounds)]
    return [min(column) for column in zip(*times)]


def ratio(label: str, ours: float, theirs: float, aim: str = "") -> Row:
    scale, unit = (1000, "ms") if max(ours, theirs) < 0.999 else (1, "s")
    return label, f"{ours / theirs:.2f} ({ours * scale:.3g} : {theirs * scale:.3g} {unit})", aim


def versus(label: str, ours: str, theirs: str, aim: str = "", rounds: int = 7) -> Row:
    first, second = fastest(ours, theirs, rounds=rounds)
    return ratio(label, first, second, aim)


def peak(label: str, command: str, most_megabytes: float) -> Row:
    """The largest resident size of the process, or of a child of it."""
    seconds(f"/usr/bin/time -f %M -o peak {command}")
    return memory(label, int(Path("peak").read_text()), most_megabytes)


def memory(label: str, kibibytes: int, most_megabytes: float) -> Row:
    return f"Memory: {label}", f"{kibibytes * 1024 / 1e6:.0f} MB", f"{most_megabytes:.0f} MB"
