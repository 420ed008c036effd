"""Programs of millions of instructions, beside small ones that do the same work."""

import random
from collections.abc import Iterator
from pathlib import Path

from .measure import Rows, fastest, peak, prepare, ratio, seconds

TURNS = 200_000_000
SEGMENTS = 1000


def filler(rng: random.Random, count: int, registers: int, name: str) -> Iterator[str]:
    """So many instructions, on registers from 100 on. They keep every number small."""
    for block in range(count // 10):
        a, b, c, d = (f"5, {100 + rng.randrange(registers)}" for _ in range(4))
        address = f"{6 + rng.randrange(SEGMENTS)}, 0"
        yield from [f"nload {a}, {b}", f"add {a}, {c}", f"mult {a}, 5, 3", f"div {a}, 5, 4, {a}"]
        yield from [f"ncmp {a}, {d}", f"branch 2, {name}_{block}", f"store {a}, {address}, 5, 5"]
        yield from [f"load {d}, {address}, 5, 5", f"subt {d}, 5, 2", f"{name}_{block}: psign {d}"]


def hot_loop(turns: int) -> Iterator[str]:
    """Stirs a number with a table that it keeps changing. It passes over a large number."""
    yield from ["ln 5, 9, 1", f"ln 5, 10, {turns}", f"ln 5, 20, {2**100}"]
    yield from ["again: nload 5, 11, 5, 10", "div 5, 11, 5, 6, 5, 11", "mult 5, 11, 5, 5"]
    yield from ["load 5, 12, 5, 11, 5, 5", "add 5, 9, 5, 12", "mult 5, 9, 5, 3", "add 5, 9, 5, 10"]
    yield from ["div 5, 9, 5, 7, 5, 9", "store 5, 9, 5, 11, 5, 5", "ncmp 5, 10, 5, 8"]
    yield from ["branch 6, usual", "add 5, 20, 5, 20", "usual: subt 5, 10, 5, 2"]
    yield from ["ncmp 5, 10, 5, 0", "branch 3, again", "nprt 5, 9"]


def program(
    turns: int, instructions: int, units: int, longest: int, registers: int
) -> Iterator[str]:
    """The entry calls the longest unit, in whose middle is the hot loop. That would go on to call
    all the others, but for a test that only running it can settle."""
    rng = random.Random(1)
    yield from ["start 1", "cds 5, 1, 65536"]
    for register, value in enumerate([1, 31, 251, 8, 4096, 2**30, 1000], start=2):
        yield f"ndc 5, {register}, {value}"
    yield from ["call longest, 5", "break", "longest: start 2"]
    yield from filler(rng, (longest - units) // 2, registers, "before")
    yield from hot_loop(turns)
    yield from filler(rng, (longest - units) // 2, registers, "after")
    yield from ["ncmp 5, 9, 5, 0", "branch 5, done"]
    yield from (f"call unit{unit}, 5" for unit in range(units))
    yield "done: break"
    for unit in range(units):
        yield f"unit{unit}: start {3 + unit}"
        yield from filler(rng, (instructions - longest) // units + 9, registers, "at")
        yield "break"


def assembled(name: str, lines: Iterator[str]) -> str:
    """Give the command that runs it."""
    with Path(f"{name}.uvc").open("w") as source:
        source.writelines(f"{line}\n" for line in lines)
    prepare(f"uvc asm {name}.uvc -o {name}.object")
    return f"uvc run {name}.object --max-steps 100G"


def large(_: Path) -> Rows:
    # A million turns are enough for the loop to be compiled.
    commands = [
        assembled(f"{size}-{turns}", program(turns, *shape))
        for size, shape in [("large", (2_000_000, 5000, 100_000, 20_000)), ("small", (0, 0, 0, 1))]
        for turns in (1_000_000, TURNS)
    ]
    start, whole, small_start, small_whole = fastest(*commands, rounds=5)
    label = "2 million instructions: loading, and a first million turns of a loop"
    yield label, f"{start:.2f} s", "0.5 s"
    label = "Its hot loop : the same in a small program"
    yield ratio(label, whole - start, small_whole - small_start, "1.5")
    yield peak("running it", commands[0], 500)
    assembled("half", program(1, 500_000, 1250, 25_000, 20_000))
    assembling = "uvc asm half.uvc -o half.object"
    yield "Assembling 500,000 instructions", f"{seconds(assembling):.1f} s", ""
    yield peak("assembling them", assembling, 400)
