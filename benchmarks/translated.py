"""The library's decoders on the machine, beside the same code built for this computer."""

import os
from pathlib import Path

from .measure import Rows, fastest, least_costs, peak, prepare, ratios

PROJECT = Path(__file__).resolve().parent.parent
PDF = "pdf/GeoTopo-komprimiert.pdf"
FILES = 24
# For each batch: its decoder, how a file is made of a crop or a tune, how it is restored, the aim.
BATCHES = {
    "lossless WebP": ("webp", "cwebp -lossless -m 1 {0}.ppm -o {1}.webp", "pnm", "6"),
    "lossy WebP": ("webp", "cwebp -q 85 {0}.ppm -o {1}.webp", "pnm", "6"),
    "lossless JPEG XL": ("jxl", "cjxl -d 0 -e 3 {0}.ppm {1}.jxl", "pnm", "6"),
    "lossy JPEG XL": ("jxl", "cjxl -d 1 -e 4 {0}.ppm {1}.jxl", "pnm", ""),
    "MP3": ("mp3", "lame {0}.wav {1}.mp3", "wav", ""),
    "Vorbis": ("vorbis", "oggenc {0}.wav -o {1}.ogg", "wav", ""),
}


def library(*options: str) -> Path:
    """The folder that has these decoders. They are built unless UVC_LIBRARY names one."""
    if given := os.environ.get("UVC_LIBRARY"):
        return Path(given)
    prepare(f"{PROJECT}/decoders/build -o library {' '.join(options)}")
    return Path("library").resolve()


def codecs(corpus: Path) -> Rows:
    folder = library("--native", "jxl", "mp3", "vorbis", "webp", "xls")
    for number in range(FILES):
        crop = f"1600x1200+{number % 6 * 880}+{number // 6 * 608}"
        prepare(f"djpeg -crop {crop} {corpus}/bench/photo.jpg > {number}.ppm")
        tune = f"pluck {200 + 9 * number} repeat 19 synth brownnoise mix gain -6"
        prepare(f"sox -R -n -r 44100 -c 2 -b 16 {number}.wav synth 1 {tune}")
    for label, (decoder, making, presentation, aim) in BATCHES.items():
        prepare("rm -rf in; mkdir in")
        for number in range(FILES):
            prepare(making.format(number, f"in/{number}"))
        prepare(f"uvc pack in --decoders {folder / decoder} -o a.bin --force")
        ours = f"uvc-restore a.bin --format {presentation} -o out --force --jobs 1"
        native = f"sh -c '{folder / decoder}/native in/* > native'"
        archived, natively = least_costs(ours, native, rounds=3)
        yield ratios(f"{FILES} files of {label} : the same code natively", archived, natively, aim)
    for decoder, name in [("webp", "lossless.webp"), ("xls", "ledger.xls")]:
        small = PROJECT / "tests/fixtures/library" / name
        packing = f"uvc pack {small} --decoders {folder / decoder} -o a.bin --force"
        packed, restored = fastest(packing, "uvc-restore a.bin")
        yield f"Translating the {decoder} module, and packing a tiny file", f"{packed:.2f} s", ""
        yield "Starting it, and restoring that", f"{restored:.2f} s", "0.4 s"


def rendered(corpus: Path) -> Rows:
    renderer = library("pdf") / "pdf"
    prepare(f"uvc pack {corpus / PDF} --decoders {renderer} --pdf-pages rendered -o a.bin")
    ours = "uvc-restore a.bin --format png -o out --force"
    archived, poppler = least_costs(ours, f"pdftoppm -r 150 -png {corpus / PDF} page", rounds=2)
    yield ratios("Rendering 117 pages : pdftoppm", archived, poppler, "3")
    (alone,) = fastest("uvc-restore a.bin --page 100 --format png -o out --force", rounds=3)
    yield "Rendering page 100 alone", f"{alone:.1f} s", ""
    yield peak("rendering 117 pages", ours)
