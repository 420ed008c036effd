"""Restoring pictures, beside established decoders."""

import shutil
from pathlib import Path

from .measure import Rows, fastest, peak, prepare, ratio, versus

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
    yield versus("Baseline JPEG, interpreted : scalar djpeg", ours, theirs, "100", rounds=2)
    yield peak("baseline JPEG, interpreted", ours, memory_allowed())


def jpeg(corpus: Path) -> Rows:
    photograph(corpus)
    prepare("jpegtran -progressive photo.jpg > progressive.jpg")
    prepare("cjpeg -quality 92 -sample 1x1 photo.ppm > full.jpg")
    for kind, name in [("Baseline", "photo"), ("Progressive", "progressive"), ("4:4:4", "full")]:
        commands = restoring(f"{name}.jpg"), f"{SCALAR_DJPEG} {name}.jpg", f"djpeg {name}.jpg"
        ours, scalar, ordinary = fastest(*commands)
        yield ratio(f"{kind} JPEG : scalar djpeg", ours, scalar, "3")
        yield ratio(f"{kind} JPEG : ordinary djpeg", ours, ordinary)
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


def lossless(corpus: Path) -> Rows:
    photograph(corpus)
    grey = "ppmtopgm photo.ppm | pamscale 2 | pamthreshold -simple | pamtopnm"
    for kind, name, making, decoder in [
        ("GIF", "a.gif", "pnmdepth 5 photo.ppm | pamtogif", "giftopnm"),
        ("PNG", "a.png", "pnmtopng photo.ppm", "pngtopam"),
        ("LZW TIFF", "lzw.tif", "pamtotiff -truecolor -lzw photo.ppm", "tifftopnm"),
        ("Group 4 TIFF", "fax.tif", f"{grey} | pamtotiff -g4", "tifftopnm"),
    ]:
        prepare(f"{making} > {name}")
        yield versus(f"{kind} : {decoder}", restoring(name), f"{decoder} {name}", "3", rounds=5)
