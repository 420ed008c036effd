"""Many files, a very large file, several cores, and fixity."""

import random
from pathlib import Path

from .measure import Rows, peak, prepare, versus
from .pictures import photograph


def small_files(count: int) -> str:
    """Make a folder of different texts, and give the command that packs it."""
    for number in range(count):
        path = Path(f"{count}/{number // 1000}/{number}.txt")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"Record {number} of the collection.\n" * 8)
    return f"uvc pack {count} -o {count}.bin --force"


def batches(corpus: Path) -> Rows:
    prepare(small_files(10))
    most, fewer = small_files(100_000), small_files(10_000)
    yield versus("Packing 100,000 small files : 10,000", most, fewer, "12", rounds=2)
    yield peak("packing 100,000 files", most, 500)
    yield peak("restoring 100,000 files", "uvc-restore 100000.bin -f original -o out", 500)
    among_many = "uvc-restore 100000.bin 100000/54/54321.txt"
    among_few = "uvc-restore 10.bin 10/0/5.txt"
    yield versus("One item of 100,000 : one of 10", among_many, among_few, "3", rounds=30)
    label = "Verifying 100,000 files : sha256sum"
    yield versus(label, "uvc verify 100000.bin", "sha256sum 100000.bin", "1", rounds=3)
    photograph(corpus)
    Path("photos").mkdir()
    for number in range(16):
        prepare(f"jpegtran -crop +0+{16 * number} photo.jpg > photos/{number}.jpg")
    pack = "uvc pack photos -o photos.bin --force --jobs"
    label = "Packing 16 photographs, one job : two"
    yield versus(label, f"{pack} 1", f"{pack} 2", "at least 1.6", rounds=3)
    label = "Verifying them : sha256sum"
    yield versus(label, "uvc verify photos.bin", "sha256sum photos.bin", "1")


def large_file(_: Path) -> Rows:
    """This needs 20 GB in the temporary folder."""
    noise = random.Random(0)
    with open("large", "wb") as file:
        for place in range(0, 9_000_000_000, 9_000_000):
            file.seek(place + 8_999_000)
            file.write(noise.randbytes(1000))
    yield peak("packing a file of 9 GB", "uvc pack large -o large.bin", 500)
    yield peak("verifying it, with its decoder", "uvc verify --deep large.bin", 500)
    yield peak("restoring it", "uvc-restore large.bin --format original -o out", 500)
    prepare("cmp large out/large")
