"""Make the test files of JPEG 2000 and sound, from a picture and a tune that are computed here.

Run it from the project's root. It needs OpenJPEG's tools, flac and sox.
"""

import math
import random
import shutil
import struct
import subprocess
import wave
from pathlib import Path

FOLDER = Path("tests/fixtures/masters")

PICTURES = {
    "plain.j2k": "",
    "plain.jp2": "",
    "marked.j2k": "-SOP -EPH -r 20,5,1 -t 32,32",
    "offset-tiles.jp2": "-d 7,3 -T 2,1 -t 19,14 -n 3 -TP R -p RLCP",
    "precincts-rpcl.jp2": "-c [16,16],[8,8] -n 3 -b 4,4 -r 9,1 -p RPCL -PLT",
    "precincts-pcrl.jp2": "-c [16,8] -n 3 -d 5,9 -p PCRL",
    "precincts-cprl.jp2": "-c [8,16] -n 3 -mct 1 -p CPRL",
    "bypass.jp2": "-M 1 -r 6,1",
    "every-style.jp2": "-M 63",
    "changing-order.jp2": "-n 3 -POC T1=0,0,1,2,3,CPRL/T1=2,0,1,3,3,RLCP",
    "lossy.jp2": "-I -r 5 -d 1,1",
}
SOUNDS = {
    "best.flac": "flac -8 source.wav -o {}",
    "fixed.flac": "flac -l 0 -b 192 source.wav -o {}",
    "long-predictor.flac": "flac --lax -l 32 -b 1000 source.wav -o {}",
    "in-ogg.oga": "flac --ogg --serial-number=7 -b 256 source.wav -o {}",
    "tagged.flac": "flac -b 256 -T TITLE=Ten -T ARTIST=Zoë -T ARTIST=Ann source.wav -o {}",
    "wider.wav": "sox source.wav -b 24 {}",
    "floating.wav": "sox source.wav -e floating-point -b 64 {}",
    "high-byte-first.wav": "sox source.wav -B {}",
    "plain.aiff": "sox -R source.wav --comment Evening {}",
    "floating.aifc": "sox -R source.wav -e floating-point -b 32 {}",
}


def run(command: str) -> None:
    subprocess.run(command.split(), cwd=FOLDER, check=True, capture_output=True)


def make_pictures(chance: random.Random) -> None:
    def sample(x: int, y: int, colour: int) -> int:
        ripple = 60 * math.sin(x * y / 90 + 2 * colour) + 70 * (x + y > 50)
        return round(80 + ripple + chance.randrange(9))

    pixels = bytes(sample(x, y, c) for y in range(35) for x in range(45) for c in range(3))
    (FOLDER / "source.ppm").write_bytes(b"P6\n45 35\n255\n" + pixels)
    for name, options in PICTURES.items():
        run(f"opj_compress -i source.ppm -o {name} {options}")
    run("opj_decompress -i lossy.jp2 -o lossy.ppm")
    twelve = b"".join(struct.pack(">H", 16 * value + value % 16) for value in pixels[::3])
    (FOLDER / "twelve.pgm").write_bytes(b"P5\n45 35\n4095\n" + twelve)
    run("opj_compress -i twelve.pgm -o twelve.j2k")


def make_sounds(chance: random.Random) -> None:
    samples = [
        round(9000 * math.sin(moment / 7) + 2000 * math.sin(moment / pace) + chance.randrange(40))
        for moment in range(1500)
        for pace in (3, 2)
    ]
    with wave.open(str(FOLDER / "source.wav"), "wb") as file:
        file.setparams((2, 2, 8000, 0, "NONE", ""))
        file.writeframes(struct.pack(f"<{len(samples)}h", *samples))
    for name, command in SOUNDS.items():
        run(command.format(name).replace("flac ", "flac --no-padding ", 1))
    (FOLDER / "bytes").write_bytes(bytes(range(256)))
    for law in ("al", "ul"):
        run(f"sox -t {law} -r 8000 -c 1 bytes -t s16 -L {law}.expanded")
    (FOLDER / "bytes").unlink()


shutil.rmtree(FOLDER, ignore_errors=True)
FOLDER.mkdir(parents=True)
make_pictures(random.Random(1))
make_sounds(random.Random(2))
