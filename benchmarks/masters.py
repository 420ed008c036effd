"""Restoring JPEG 2000 and sound, beside established decoders."""

import struct
from pathlib import Path

from .measure import Rows, peak, prepare, versus
from .pictures import photograph, restoring

# Two plucked strings that change their notes, over noise as of a tape.
MUSIC = (
    "sox -R -n -r 44100 -b 16 -c 2 notes.wav "
    + " : ".join(f"synth 1 pluck %{note} pluck %{note - 17}" for note in (0, 3, 7, 5, -2, 10))
    + " && sox -R notes.wav tune.wav repeat 99"
    + " && sox -R -n -r 44100 -b 16 -c 2 hiss.wav synth 600 pinknoise pinknoise vol 0.05"
    + " && sox -R -m tune.wav hiss.wav cd.wav"
)


def jpeg2000(corpus: Path) -> Rows:
    photograph(corpus)
    for kind, name, options in [("Lossless", "a.jp2", ""), ("Lossy", "b.jp2", "-I -r 20")]:
        prepare(f"opj_compress -i photo.ppm -o {name} {options}")
        ours, theirs = restoring(name), f"opj_decompress -threads 1 -i {name} -o theirs.ppm"
        yield versus(f"{kind} JPEG 2000 : opj_decompress", ours, theirs, "3", rounds=3)
        allowed = 4 * Path("photo.ppm").stat().st_size + Path(name).stat().st_size
        yield peak(f"{kind.lower()} JPEG 2000, untiled", ours, allowed / 1e6)


def write_repeated(short: bytes, times: int, path: Path) -> None:
    """As RF64, from a WAV file with the shortest header."""
    length = times * (len(short) - 44)
    lengths = struct.pack("<4sIQQQI", b"ds64", 28, length + 72, length, length // 4, 0)
    with path.open("wb") as file:
        file.write(b"RF64\xff\xff\xff\xffWAVE" + lengths + short[12:40] + b"\xff" * 4)
        file.writelines([short[44:]] * times)


def sound(_: Path) -> Rows:
    prepare(MUSIC)
    for kind, name, options in [("", "a", ""), (" with no MD5", "b", "--no-md5-sum")]:
        prepare(f"flac {options} cd.wav -o {name}.flac && uvc pack {name}.flac -o {name}.bin")
        ours, theirs = f"uvc-restore {name}.bin --format wav", f"flac -d -s -c {name}.flac"
        yield versus(f"Ten minutes of FLAC{kind} : flac -d", ours, theirs, "" if kind else "3")
    write_repeated(Path("cd.wav").read_bytes(), 48, Path("long.wav"))
    yield peak("packing a WAV of 5 GB", "uvc pack long.wav -o long.bin", 200)
    yield peak("restoring it as WAV", "uvc-restore long.bin --format wav", 200)
