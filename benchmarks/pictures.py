"""Restoring pictures, beside established decoders."""

import os
import shutil
from pathlib import Path

from .measure import Rows, least_costs, peak, prepare, ratios, versus

SCALAR_DJPEG = "env JSIMD_FORCENONE=1 djpeg"


def photograph(corpus: Path) -> None:
    """Put it in the working folder, as photo.jpg and photo.ppm."""
    shutil.copyfile(corpus / "bench/photo.jpg", "photo.jpg")
    prepare("djpeg photo.jpg > photo.ppm")


def restoring(name: str) -> str:
    """Pack a file, and give the command that restores it."""
    prepare(f"uvc pack {name} -o {name}.bin")
    return f"uvc-restore {name}.bin --format pnm"


def memory_allowed() -> float:
    return Path("photo.jpg").stat().st_size / 1e6 + 64


def interpreter(corpus: Path) -> Rows:
    photograph(corpus)
    ours, theirs = f"{restoring('photo.jpg')} --engine interpreter", f"{SCALAR_DJPEG} photo.jpg"
    yield versus("Baseline JPEG, interpreted : scalar djpeg", ours, theirs, "60", rounds=2)
    yield peak("baseline JPEG, interpreted", ours, memory_allowed())


def jpeg(corpus: Path) -> Rows:
    photograph(corpus)
    prepare("jpegtran -progressive photo.jpg > progressive.jpg")
    prepare("cjpeg -quality 92 -sample 1x1 photo.ppm > full.jpg")
    for kind, name in [("Baseline", "photo"), ("Progressive", "progressive"), ("4:4:4", "full")]:
        commands = restoring(f"{name}.jpg"), f"{SCALAR_DJPEG} {name}.jpg", f"djpeg {name}.jpg"
        ours, scalar, ordinary = least_costs(*commands, rounds=15)
        yield ratios(f"{kind} JPEG : scalar djpeg", ours, scalar, "1.5")
        yield ratios(f"{kind} JPEG : ordinary djpeg", ours, ordinary)
    whole = "uvc-restore photo.jpg.bin --format pnm"
    yield peak("baseline JPEG", whole, memory_allowed())
    width, height = map(int, Path("photo.ppm").read_bytes()[:30].split()[1:3])
    for share, part in [(10, "a tenth"), (2, "half")]:
        prepare(f"jpegtran -crop {width}x{height // share}+0+0 photo.jpg > {share}.jpg")
        label = f"The whole photograph : {part} of it"
        yield versus(label, whole, restoring(f"{share}.jpg"), str(share))
    prepare("pamscale -width 32 -height 32 photo.ppm | cjpeg > small.jpg")
    small = restoring("small.jpg")
    label = "32 x 32 JPEG, auto : interpreter"
    yield versus(label, small, f"{small} --engine interpreter", "1.2", rounds=100)


def photographs(corpus: Path) -> Rows:
    photograph(corpus)
    Path("photos").mkdir()
    for number in range(24):
        prepare(f"jpegtran -crop +0+{16 * number} photo.jpg > photos/{number}.jpg")
    ours = f"{restoring('photos')} -o out"
    theirs = "sh -c 'for it in photos/*.jpg; do djpeg -outfile out/$it.ppm $it; done'"
    both = least_costs(ours, theirs, rounds=5, before_each="rm -rf out && mkdir -p out/photos")
    yield ratios("A folder of 24 photographs : a loop of ordinary djpeg", both[0], both[1], "1")


def lossless_pictures() -> list[tuple[str, str, str]]:
    """Make them from the photograph, and give each one's kind, name and established decoder."""
    grey = "ppmtopgm photo.ppm | pamscale 2 | pamthreshold -simple | pamtopnm"
    pictures = [
        ("GIF", "a.gif", "pnmdepth 5 photo.ppm | pamtogif", "giftopnm"),
        ("PNG", "a.png", "pnmtopng photo.ppm", "pngtopam"),
        ("LZW TIFF", "lzw.tif", "pamtotiff -truecolor -lzw photo.ppm", "tifftopnm"),
        ("Group 4 TIFF", "fax.tif", f"{grey} | pamtotiff -g4", "tifftopnm"),
    ]
    for _, name, making, _ in pictures:
        prepare(f"{making} > {name}")
    return [(kind, name, decoder) for kind, name, _, decoder in pictures]


def lossless(corpus: Path) -> Rows:
    photograph(corpus)
    for kind, name, decoder in lossless_pictures():
        ours, theirs = least_costs(restoring(name), f"{decoder} {name}")
        yield ratios(f"{kind} : {decoder}", ours, theirs, "1")


def released(corpus: Path) -> Rows:
    """Archives that an earlier release has made. Restoring one checks its recorded digest."""
    if not (folder := os.environ.get("UVC_RELEASED")):
        return
    photograph(corpus)
    for kind, name, _ in [("JPEG", "photo.jpg", ""), *lossless_pictures()]:
        prepare(f"{folder}/uvc pack {name} -o {name}.bin")
        restorers = "uvc-restore", f"{folder}/uvc-restore"
        now, then = least_costs(*(f"{it} {name}.bin --format pnm" for it in restorers))
        yield ratios(f"The last release's {kind} decoder, now : on that release", now, then, "1")
