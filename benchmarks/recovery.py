"""How much damage the default parity mends, and what verifying and repairing cost."""

import filecmp
import random
import subprocess
from collections.abc import Callable
from pathlib import Path

from .measure import Rows, peak, prepare, versus

REPAIR = "uvc repair damaged.bin -o mended.bin --force"


def lose_sectors(whole: bytes, sector: int, percent: float) -> bytearray:
    damaged, count = bytearray(whole), len(whole) // sector
    for number in random.Random(0).sample(range(count), round(count * percent / 100)):
        damaged[number * sector : (number + 1) * sector] = bytes(sector)
    return damaged


def lose_burst(whole: bytes, percent: float) -> bytearray:
    damaged, start, length = bytearray(whole), len(whole) // 3, round(len(whole) * percent / 100)
    damaged[start : start + length] = bytes(length)
    return damaged


def most_mended(damage: Callable[[float], bytearray], percents: list[float]) -> str:
    """The last percentage before the first that is not mended exactly."""
    best = 0.0
    for percent in percents:
        Path("damaged.bin").write_bytes(damage(percent))
        status = subprocess.run(REPAIR, shell=True, capture_output=True).returncode
        if status or not filecmp.cmp("whole.bin", "mended.bin", shallow=False):
            break
        best = percent
    return f"{best:g}%"


def times_read(command: str) -> str:
    """A shell is given the counts of the children that it has waited for."""
    counts = subprocess.check_output(f"{command} > /dev/null && cat /proc/$$/io", shell=True)
    return f"{int(counts.split()[1]) / Path('whole.bin').stat().st_size:.2f}"


def recovery(_: Path) -> Rows:
    Path("in").mkdir()
    for number in range(100):
        Path(f"in/{number}").write_bytes(random.Random(number).randbytes(3_000_000))
    prepare("uvc pack in -o whole.bin")
    whole = Path("whole.bin").read_bytes()
    most = most_mended(lambda share: lose_sectors(whole, 4096, share), [1, 2, 2.5, 3, 3.5, 4])
    yield "Lost 4 KiB sectors that are mended, in 300 MB", most, "at least 1%"
    most = most_mended(lambda share: lose_sectors(whole, 512, share), [0.2, 0.3, 0.4, 0.5])
    yield "Lost 512-byte sectors that are mended", most, "at least 0.2%"
    most = most_mended(lambda share: lose_burst(whole, share), [2, 4, 4.5, 5])
    yield "A burst that is mended", most, "at least 2%"
    Path("damaged.bin").write_bytes(lose_sectors(whole, 4096, 1))
    yield "Bytes read in verifying it : its size", times_read("uvc verify whole.bin"), "1"
    yield "Bytes read in repairing 1% : its size", times_read(REPAIR), "3"
    yield versus("Repairing it : sha256sum", REPAIR, "sha256sum whole.bin", rounds=3)
    yield peak("repairing it", REPAIR, 500)
