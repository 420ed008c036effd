"""Collections: a million files in volumes, two workers, an index, and the pages of folders."""

import random
import shutil
import sys
import time
from pathlib import Path

from .batches import small_files
from .measure import Rows, memory, peak, prepare, ratio, seconds, versus
from .pictures import photograph
from .serving import latencies, peak_of, reading_room

RARE = "zyzzogeton"


def volumes(_: Path) -> Rows:
    for count in [1000, 100_000, 1_000_000]:
        small_files(count)

    def pack(count: int) -> str:
        shutil.rmtree(f"v{count}", ignore_errors=True)
        return f"uvc pack {count} --volume-size 100G -o v{count} --report {count}.csv"

    seconds(pack(1000))
    fewer, command, start = seconds(pack(100_000)), pack(1_000_000), time.perf_counter()
    held = peak("packing them", command, 500)
    most, fewer = time.perf_counter() - start, min(fewer, seconds(pack(100_000)))
    yield ratio("Packing a million small files into volumes : 100,000", most, fewer, "12")
    yield held
    with reading_room("v1000000") as (large, server), reading_room("v1000") as (small, _server):
        latencies([(large, "/")], rounds=1)
        for label, more, few in [
            ("A folder's page", "/browse/1000000/500?page=9", "/browse/1000/0?page=9"),
            ("A page of all texts by size", *["/browse/?type=text&sort=size&view=list"] * 2),
        ]:
            among_many, among_few = latencies([(large, more), (small, few)])
            yield ratio(f"{label}, of a million items : of 1,000", among_many, among_few, "3")
        yield memory("serving a million items", peak_of(server), 500)


def workers(corpus: Path) -> Rows:
    """This needs the package `uvc[dask]` in the Python that runs it."""
    photograph(corpus)
    Path("photos").mkdir()
    for number in range(160):
        corner = f"+{16 * (number // 16)}+{16 * (number % 16)}"
        prepare(f"jpegtran -crop {corner} photo.jpg > photos/{number}.jpg")
    pack = f"rm -rf v && {sys.executable} -m uvc.dask pack photos --volume-size 50M -o v --workers"
    label = "Packing 160 photographs on Dask, one worker : two"
    yield versus(label, f"sh -c '{pack} 1'", f"sh -c '{pack} 2'", "at least 1.6", rounds=2)


def write_texts(folder: str, count: int) -> None:
    """Each has 1 MB, of words as frequent as Zipf's law has them. One has a rare word."""
    chance, letters = random.Random(0), "etaoinshrdlucmfwypvbgk"
    words = ["".join(chance.choices(letters, k=chance.randint(2, 10))) for _ in range(100_000)]
    stock = chance.choices(words, [1 / rank for rank in range(1, 100_001)], k=1_200_000)
    lines = [" ".join(stock[at : at + 12]) + "\n" for at in range(0, len(stock), 12)]
    Path(folder).mkdir()
    for number in range(count):
        text = "".join(chance.choices(lines, k=16_000))[:1_000_000]
        Path(f"{folder}/{number}.txt").write_text(text + f" {RARE}\n" * (number == count // 2))


def index(_: Path) -> Rows:
    for name, count in [("some", 200), ("more", 2000)]:
        write_texts(name, count)
        prepare(f"uvc pack {name} -o {name}.bin --parity 0")
    held = peak("indexing 200 MB of text", "uvc index some.bin -o some.index", 500)
    prepare("uvc index more.bin -o more.index")
    some, more = (f"uvc search {it}.bin {RARE} --index {it}.index" for it in ["some", "more"])
    # With its output discarded grep would stop at the first match.
    grep = f"sh -c 'grep -r {RARE} some > found'"
    yield versus("A rare word in 200 MB of text, with an index : grep", some, grep, "0.5")
    yield versus("The same in 2 GB : in 200 MB", more, some, "2", rounds=30)
    yield versus("The same without an index : grep", f"uvc search some.bin {RARE}", grep, rounds=2)
    size = sum(it.stat().st_size for it in Path("some.index").iterdir())
    yield "The index's size : the text's", f"{size / 200e6:.2f}", ""
    yield held
