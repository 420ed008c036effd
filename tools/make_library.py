"""Make the test files of the library's decoders, from a picture and a tune that are computed here.

Run it from the project's root. It needs the tools of libwebp and libjxl, lame, oggenc and xlwt.
"""

import datetime
import math
import random
import shutil
import struct
import subprocess
import wave
from pathlib import Path

import xlwt  # type: ignore[import-untyped, import-not-found, unused-ignore]

FOLDER = Path("tests/fixtures/library")
WIDTH, HEIGHT = 45, 35
XMP = '<x:xmpmeta xmlns:x="adobe:ns:meta/">Zoë</x:xmpmeta>'
# It has one field, which says that the picture lies on its side.
EXIF = b"II*\0" + struct.pack("<IHHHIII", 8, 1, 274, 3, 1, 6, 0)

COMMANDS = [
    "cwebp -lossless source.ppm -o lossless.webp",
    "cwebp -q 60 source.ppm -o lossy.webp",
    "cwebp -q 60 clear.pam -o lossy-alpha.webp",
    "cwebp -lossless -exact clear.pam -o lossless-alpha.webp",
    "cwebp -lossless -crop 0 0 20 16 clear.pam -o patch.tmp",
    "webpmux -frame lossy.webp +100 -frame patch.tmp +40+10+8+1+b -frame patch.tmp +60+24+18+0-b"
    " -loop 3 -o animated.webp",
    "webpmux -set xmp xmp.tmp lossy.webp -o described.tmp",
    "webpmux -set exif exif.tmp described.tmp -o described.webp",
    "cjxl -d 0 source.ppm lossless.jxl",
    "cjxl -d 1.5 --container=1 source.ppm lossy.jxl",
    "cjxl -d 0 sixteen.pgm sixteen.jxl",
    "cjxl -d 0 --override_bitdepth=12 sixteen.pgm twelve.jxl",
    "cjxl -d 0 clear.pam alpha.jxl",
    "lame -b 128 -p --add-id3v2 --tt Evening --ta Ann --tn 7 stereo.tmp constant.mp3",
    "lame -V 6 --id3v2-only --id3v2-utf16 --tt Ten --tc Quiet mono.tmp variable.mp3",
    "oggenc --serial 7 -q 2 -t Evening -a Ann stereo.tmp -o plain.ogg",
    "oggenc --serial 8 -q 0 -t Ten mono.tmp -o second.tmp",
]


def make_pictures(chance: random.Random) -> None:
    def sample(x: int, y: int, colour: int) -> int:
        if colour == 3:
            return min(255, 12 * x + y)
        ripple = 60 * math.sin(x * y / 90 + 2 * colour) + 70 * (x + y > 50)
        return round(80 + ripple + chance.randrange(3))

    def pixels(colours: int) -> bytes:
        places = ((x, y) for y in range(HEIGHT) for x in range(WIDTH))
        return bytes(sample(x, y, colour) for x, y in places for colour in range(colours))

    (FOLDER / "source.ppm").write_bytes(f"P6\n{WIDTH} {HEIGHT}\n255\n".encode() + pixels(3))
    header = f"P7\nWIDTH {WIDTH}\nHEIGHT {HEIGHT}\n"
    header += "DEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\n"
    (FOLDER / "clear.pam").write_bytes(header.encode() + pixels(4))
    grey = b"".join(struct.pack(">H", 256 * value + value % 13) for value in pixels(1))
    (FOLDER / "sixteen.pgm").write_bytes(f"P5\n{WIDTH} {HEIGHT}\n65535\n".encode() + grey)
    (FOLDER / "xmp.tmp").write_bytes(XMP.encode())
    (FOLDER / "exif.tmp").write_bytes(EXIF)


def make_sound(name: str, paces: list[int], rate: int, moments: int) -> None:
    samples = [
        round(9000 * math.sin(moment / 17) + 2000 * math.sin(moment / pace))
        for moment in range(moments)
        for pace in paces
    ]
    with wave.open(str(FOLDER / name), "wb") as file:
        file.setparams((len(paces), 2, rate, 0, "NONE", ""))
        file.writeframes(struct.pack(f"<{len(samples)}h", *samples))


def make_workbook() -> None:
    book = xlwt.Workbook()
    sheet = book.add_sheet("Accounts")
    workings = book.add_sheet("Workings")
    workings.write(0, 0, 2)
    workings.visibility = 1
    sheet.write_merge(0, 0, 0, 2, "Zoë's ledger, in €")
    cells = [
        ("whole", 42, "General"),
        ("fraction", 0.125, "0.0%"),
        ("huge", 6.02e23, "General"),
        ("date", datetime.date(1999, 12, 31), "yyyy-mm-dd"),
        ("time", datetime.time(23, 59), "h:mm"),
        ("both", datetime.datetime(2002, 3, 4, 5, 6, 7), "d-mmm-yy h:mm"),
        ("duration", 1.5, "[h]:mm:ss"),
        ("boolean", True, "General"),
        ("formula", xlwt.Formula("SUM(B2:B3)*Workings!$A$1"), "General"),
    ]
    for row, (label, value, pattern) in enumerate(cells, 1):
        sheet.write(row, 0, label)
        sheet.write(row, 1, value, xlwt.easyxf(num_format_str=pattern))
    sheet.row(3).hidden = True
    sheet.row(11).set_cell_error(1, "#DIV/0!")
    book.save(str(FOLDER / "ledger.xls"))


shutil.rmtree(FOLDER, ignore_errors=True)
FOLDER.mkdir(parents=True)
make_pictures(random.Random(1))
make_sound("stereo.tmp", [3, 5], 44100, 15000)
make_sound("mono.tmp", [2], 22050, 9000)
make_workbook()
for command in COMMANDS:
    subprocess.run(command.split(), cwd=FOLDER, check=True, capture_output=True)
links = [(FOLDER / name).read_bytes() for name in ("plain.ogg", "second.tmp")]
(FOLDER / "chained.ogg").write_bytes(b"".join(links))
for scratch in FOLDER.glob("*.tmp"):
    scratch.unlink()
