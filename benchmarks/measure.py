"""Time and memory of whole processes."""

import resource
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


def costs(command: str) -> tuple[float, float]:
    """The time that it takes, and the processor time of all its threads."""

    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = used()
    return seconds(command), used() - before


def least_costs(*commands: str, rounds: int = 7, before_each: str = "") -> list[list[float]]:
    """Run the commands in turn, again and again, and give the least costs of each."""

    def once(command: str) -> tuple[float, float]:
        if before_each:
            prepare(before_each)
        return costs(command)

    runs = [[once(command) for command in commands] for _ in range(rounds)]
    return [[min(kind) for kind in zip(*column)] for column in zip(*runs)]


def fastest(*commands: str, rounds: int = 7) -> list[float]:
    return [elapsed for elapsed, _ in least_costs(*commands, rounds=rounds)]


def ratio(label: str, ours: float, theirs: float, aim: str = "") -> Row:
    scale, unit = (1000, "ms") if max(ours, theirs) < 0.999 else (1, "s")
    return label, f"{ours / theirs:.2f} ({ours * scale:.3g} : {theirs * scale:.3g} {unit})", aim


def ratios(label: str, ours: list[float], theirs: list[float], aim: str = "") -> Row:
    """Of elapsed time, and then of processor time."""
    elapsed, processor = (ratio(label, *pair)[1] for pair in zip(ours, theirs))
    return label, f"{elapsed}; CPU {processor}", aim


def versus(label: str, ours: str, theirs: str, aim: str = "", rounds: int = 7) -> Row:
    first, second = fastest(ours, theirs, rounds=rounds)
    return ratio(label, first, second, aim)


def peak(label: str, command: str, most_megabytes: float | None = None) -> Row:
    """The largest resident size of the process, or of a child of it."""
    seconds(f"/usr/bin/time -f %M -o peak {command}")
    return memory(label, int(Path("peak").read_text()), most_megabytes)


def memory(label: str, kibibytes: int, most_megabytes: float | None) -> Row:
    aim = "" if most_megabytes is None else f"{most_megabytes:.0f} MB"
    return f"Memory: {label}", f"{kibibytes * 1024 / 1e6:.0f} MB", aim
