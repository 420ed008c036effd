"""Make the test pictures and the sample files, all of them drawn here.

Run it from the project's root. It needs numpy, Pillow, imagecodecs, ImageMagick, libjpeg-turbo's
and libtiff's tools, netpbm and qpdf. What each picture should decode to is taken from those tools,
never from this project's decoders.
"""

import hashlib
import shutil
import subprocess
import tempfile
from pathlib import Path

import imagecodecs
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageCms, ImageDraw

PICTURES = Path("tests/fixtures/pictures")
LOCKED = Path("tests/fixtures/locked")
SAMPLE = Path("examples/sample")


def run(command: str, **names: object) -> bytes:
    """Run a shell command, with {name} standing for each of the names."""
    done = subprocess.run(command.format(**names), shell=True, check=True, capture_output=True)
    return done.stdout


def landscape(width: int, height: int, sky: tuple[int, int, int], seed: int) -> Image.Image:
    """Hills under a low sun."""
    random = np.random.default_rng(seed)
    y, x = np.mgrid[0:height, 0:width] / height
    glow = np.exp(-3 * np.hypot(x - 0.9, y - 0.42))[..., None]
    pixels: NDArray[np.float64] = np.array(sky) * (0.75 + 0.4 * y[..., None])
    pixels += glow * [190, 130, 30]
    pixels[np.hypot(x - 0.9, y - 0.42) < 0.06] = [255, 244, 214]
    for layer in range(4):
        waves = sum(
            np.sin(x * pace * (2 + layer) + random.uniform(0, 7)) / pace for pace in (1, 2.3, 5.1)
        )
        haze = 0.6 - 0.18 * layer
        hill = y > 0.52 + 0.12 * layer + 0.04 * waves
        pixels[hill] = pixels[hill] * haze + np.array([18, 48, 52]) * (1 - haze)
    pixels += random.normal(0, 2, pixels.shape)
    return Image.fromarray(pixels.clip(0, 255).astype(np.uint8))


def without_segments(jpeg: bytes, marker: int) -> bytes:
    kept, at = jpeg[:2], 2
    while jpeg[at + 1] != 0xDA:
        end = at + 2 + int.from_bytes(jpeg[at + 2 : at + 4], "big")
        kept += b"" if jpeg[at + 1] == marker else jpeg[at:end]
        at = end
    return kept + jpeg[at:]


def make_jpegs(source: Path, picture: Image.Image, scratch: Path) -> None:
    (scratch / "scans").write_text("0;1;2;")
    options = {
        "420": "",
        "444": "-sample 1x1 -quality 98",
        "422": "-sample 2x1",
        "440": "-sample 1x2",
        "411": "-sample 4x1",
        "mixed-sampling": "-sample 2x2,2x1,1x2",
        "thirds": "-sample 3x3,1x1,3x1 -scans {scratch}/scans",
        "grey": "-grayscale -sample 2x2",
        "rgb": "-rgb",
        "extended": "-quality 3",
        "restarts": "-restart 1B",
        "separate-scans": "-scans {scratch}/scans",
        "progressive": "-progressive",
        "progressive-restarts": "-progressive -restart 2B -sample 2x1",
        "arithmetic": "-arithmetic -restart 1",
        "arithmetic-progressive": "-arithmetic -progressive -quality 99",
    }
    for name, flags in options.items():
        jpeg = run(f"cjpeg {flags} {source}", scratch=scratch)
        (PICTURES / f"{name}.jpg").write_bytes(jpeg)
    plain, restarts = [(PICTURES / f"{name}.jpg").read_bytes() for name in ("420", "restarts")]
    filled = restarts.replace(b"\xff\xd1", b"\xff\xff\xff\xd1").replace(
        b"\xff\xda", b"\xff\xff\xda"
    )
    (PICTURES / "fill-bytes-and-trailer.jpg").write_bytes(filled + b"trailing \xff\xd8 data")
    (PICTURES / "motion.jpg").write_bytes(without_segments(plain, 0xC4))
    picture.resize((3, 5)).save(PICTURES / "narrow.jpg")
    picture.convert("CMYK").save(PICTURES / "cmyk.jpg")
    run(f"convert {source} -colorspace CMYK -sampling-factor 2x2 {PICTURES}/ycck.jpg")
    exif = Image.Exif()
    exif[0x0112] = 6
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    picture.save(PICTURES / "described.jpg", exif=exif, icc_profile=profile, dpi=(300, 150))
    deep = np.array(picture).astype(np.uint16) * 16 + 7
    (PICTURES / "twelve.jpg").write_bytes(imagecodecs.jpeg8_encode(deep, 95, bitspersample=12))


def make_pngs(source: Path, veiled: Path) -> None:
    kinds = [(0, depth) for depth in (1, 2, 4, 8, 16)] + [(2, 8), (2, 16), (3, 2), (3, 8)]
    for number, (kind, depth) in enumerate([*kinds, (4, 8), (4, 16), (6, 8), (6, 16)]):
        prepare = {0: "-colorspace Gray", 3: f"-colors {2**depth - 1}", 4: "-colorspace Gray"}
        run(
            f"convert {veiled if kind > 3 else source} {prepare.get(kind, '')} -strip "
            f"-depth {max(depth, 8) if kind == 3 else depth} "
            f"-interlace {'PNG' if number % 2 else 'none'} -define png:color-type={kind} "
            f"-define png:bit-depth={depth} {PICTURES}/type{kind}-depth{depth}.png"
        )
    for name in ("sub", "up", "avg", "paeth"):
        run(f"pnmtopng -force -{name} -comp_buffer_size 500 {source} > {PICTURES}/{name}.png")
    run(f"pnmtopng -force -compression 0 {source} > {PICTURES}/stored.png")
    run(f"pnmtopng -force -transparent white {source} > {PICTURES}/clear-colour.png")
    Image.open(veiled).quantize(40).save(PICTURES / "palette-alpha.png")


def make_gifs(source: Path) -> None:
    run(f"convert {source} {PICTURES}/still.gif")
    run(f"convert {source} -colors 4 -interlace GIF {PICTURES}/interlaced.gif")
    spot = "\\( -dispose {} -page +{}+{} -size 14x11 xc:none -fill {} -draw 'circle 6,5 6,0' \\)"
    spots = [("Previous", 2, 3, "red"), ("Background", 9, 8, "blue"), ("None", 30, 22, "lime")]
    frames = " ".join(spot.format(*values) for values in [*spots, ("None", 0, 0, "black")])
    run(f"convert -delay 7 -loop 0 -dispose None {source} {frames} {PICTURES}/animated.gif")


def make_tiffs(source: Path, veiled: Path, scratch: Path) -> None:
    bases = {
        "rgb": f"{source}",
        "deep": f"{source} -depth 16 -blur 1x1",
        "alpha": f"{veiled}",
        # With odd alphas, no quotient falls halfway between two numbers.
        "scaled": f"{veiled} -channel A -evaluate or 257 +channel -define tiff:alpha=associated",
        "grey4": f"{source} -colorspace Gray -depth 4",
        "grey12": f"{source} -colorspace Gray -depth 12",
        "palette": f"{source} -colors 14 -type Palette",
        "bilevel": f"{source} -resize 2700x21! -monochrome -depth 1",
    }
    for name, recipe in bases.items():
        run(f"convert {recipe} -compress none {scratch}/{name}.tif")
    variants = [
        ("rgb", "plain", "-c none -r 7"),
        ("rgb", "packbits-planar", "-c packbits -p separate -r 9"),
        ("rgb", "deflate-tiles", "-c zip:2 -t -w 16 -l 16"),
        ("rgb", "jpeg", "-c jpeg -r 16"),
        ("rgb", "jpeg-tiles", "-c jpeg -t -w 16 -l 16"),
        ("rgb", "jpeg-planar", "-c jpeg:r -p separate -r 8"),
        ("rgb", "bigtiff", "-8 -B -c lzw"),
        ("deep", "lzw-predictor-big-endian", "-B -c lzw:2"),
        ("deep", "little-endian", "-L -c zip"),
        ("alpha", "planar-tiles", "-c lzw -p separate -t -w 16 -l 32"),
        ("scaled", "by-alpha", "-c zip"),
        ("grey4", "deflate-mirrored", "-c zip -f lsb2msb"),
        ("grey4", "lzw", "-c lzw"),
        ("grey12", "plain", "-c none"),
        ("palette", "packbits", "-c packbits"),
        ("bilevel", "group3", "-c g3:1d"),
        ("bilevel", "group3-2d", "-c g3:2d:fill"),
        ("bilevel", "group4", "-c g4 -r 8"),
        ("bilevel", "group4-mirrored", "-c g4 -f lsb2msb"),
    ]
    for base, name, flags in variants:
        run(f"tiffcp {flags} {scratch}/{base}.tif {PICTURES}/{base}-{name}.tif")
    run(f"tiffcp -c lzw {scratch}/grey4.tif {scratch}/rgb.tif {PICTURES}/two-pages.tif")


def expected_digest(path: Path) -> str:
    """Of all frames as 16-bit RGBA, with fully transparent pixels as zeros."""
    if path.stem == "twelve":
        samples = imagecodecs.jpeg8_decode(path.read_bytes()).astype(np.uint32)
        opaque = np.dstack([(samples * 65535 + 2047) // 4095, np.full(samples.shape[:2], 65535)])
        return hashlib.sha256(opaque.astype(">u2").tobytes()).hexdigest()
    decode = "djpeg {path} | convert -" if path.suffix == ".jpg" else "convert {path}"
    compose = "-coalesce" if path.suffix == ".gif" else ""
    raw = run(f"{decode} {compose} -set colorspace sRGB -depth 16 -endian MSB rgba:-", path=path)
    pixels = np.frombuffer(raw, ">u2").reshape(-1, 4).copy()
    pixels[pixels[:, 3] == 0] = 0
    return hashlib.sha256(pixels.tobytes()).hexdigest()


def pdf(objects: list[bytes]) -> bytes:
    """The first object is the catalog, and the second the document information."""
    body, table = b"%PDF-1.4\n", b"0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(body)
        body += b"%d 0 obj\n%s\nendobj\n" % (number, content)
    size = len(objects) + 1
    trailer = b"trailer\n<< /Size %d /Root 1 0 R /Info 2 0 R >>\n" % size
    return body + b"xref\n0 %d\n%s%sstartxref\n%d\n%%%%EOF\n" % (size, table, trailer, len(body))


def stream(entries: bytes, content: bytes) -> bytes:
    return b"<< %s /Length %d >>\nstream\n%s\nendstream" % (entries, len(content), content)


def leaflet(photograph: bytes) -> bytes:
    first = b"""BT /B 22 Tf 50 530 Td (Keeping a file readable) Tj /R 12 Tf 0 -34 Td 17 TL
        (A file outlives the programs that can open it. This leaflet was) Tj
        (packed with programs of its own, written for a machine so small) '
        (that a stranger can build it in an afternoon. We call that) '
        /I 12 Tf (preservation) ' /R 12 Tf ( by ) Tj /B 12 Tf (description) Tj /R 12 Tf (.) Tj ET
        q 320 0 0 213 50 190 cm /Photo Do Q
        BT /I 10 Tf 50 172 Td (Evening over the hills, kept as the JPEG that it was.) Tj ET"""
    second = b"""BT /B 16 Tf 50 530 Td (What comes back) Tj /R 12 Tf 0 -28 Td 17 TL
        (The words, with their style and their place on the page, and an) Tj
        (image of each page. So a search can ask for preservation in plain) '
        (letters, or for ) ' /I 12 Tf (preservation) Tj /R 12 Tf ( in italics, and mark it.) Tj
        ET"""
    fonts = {b"R": b"Roman", b"B": b"Bold", b"I": b"Italic"}
    font = b"/%s << /Type /Font /Subtype /Type1 /BaseFont /Times-%s >>"
    resources = b"/Font << %s >> /XObject << /Photo 8 0 R >>" % b" ".join(
        font % pair for pair in fonts.items()
    )
    page = b"<< /Type /Page /Parent 3 0 R /MediaBox [0 0 420 595] /Resources << %s >> "
    page = page % resources + b"/Contents %d 0 R >>"
    image = b"/Subtype /Image /Width 480 /Height 320 /BitsPerComponent 8 /ColorSpace /DeviceRGB"
    return pdf(
        [
            b"<< /Type /Catalog /Pages 3 0 R /Outlines 9 0 R >>",
            b"<< /Title (Keeping a file readable) >>",
            b"<< /Type /Pages /Kids [4 0 R 5 0 R] /Count 2 >>",
            page % 6,
            page % 7,
            stream(b"", first),
            stream(b"", second),
            stream(image + b" /Filter /DCTDecode", photograph),
            b"<< /First 10 0 R /Last 11 0 R >>",
            b"<< /Title (Keeping a file readable) /Parent 9 0 R /Dest [4 0 R /Fit] /Next 11 0 R >>",
            b"<< /Title (What comes back) /Parent 9 0 R /Dest [5 0 R /Fit] /Prev 10 0 R >>",
        ]
    )


def make_sample() -> None:
    pictures = SAMPLE / "pictures"
    pictures.mkdir(parents=True)
    landscape(480, 320, (70, 80, 130), 1).save(pictures / "evening.jpg", quality=85)
    landscape(160, 112, (110, 160, 205), 2).save(pictures / "noon.jpg", progressive=True)
    landscape(240, 160, (150, 95, 90), 3).quantize(48).save(pictures / "dusk.png")
    scan = landscape(480, 320, (170, 170, 170), 4).convert("L").point(lambda grey: grey // 96 * 255)
    scan.convert("1").save(pictures / "scan.tif", compression="group4")
    frames = [Image.new("RGB", (160, 120), (24, 38, 66)) for _ in range(8)]
    for number, frame in enumerate(frames):
        x, y = 80 + 52 * np.cos(number * np.pi / 4), 60 + 38 * np.sin(number * np.pi / 4)
        ImageDraw.Draw(frame).ellipse((60, 40, 100, 80), (250, 200, 90))
        ImageDraw.Draw(frame).ellipse((x - 7, y - 7, x + 7, y + 7), (140, 190, 230))
    frames[0].save(pictures / "orbit.gif", save_all=True, append_images=frames[1:], duration=120)
    (SAMPLE / "leaflet.pdf").write_bytes(leaflet((pictures / "evening.jpg").read_bytes()))
    (SAMPLE / "MINUTES.WS").write_bytes(
        b".OP\r\n\x02Minutes of the records committee\x02\r\n\r\nTh\xe5 committe\xe5 \xa0agree\xe4 "
        b"tha\xf4 \x19preservation\x99 o\xe6 th\xe5 disk\xf3 canno\xf4 \x8d\nwait\xae  The\xf9 "
        b"wil\xec b\xe5 copie\xe4 \x13twice\x93 befor\xe5 th\xe5 ma\x1f\x8d\nchine is sold.\r\n\x1a"
    )
    notes = "Café notes, saved on a PC in Zürich.\r\nThe first draft cost £3.\r\n"
    (SAMPLE / "notes.txt").write_bytes(notes.encode("cp1252"))


def make_locked(scratch: Path) -> None:
    """One page under each kind of encryption before AES-256."""
    font = b"<< /Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Courier >> >> >>"
    objects = [
        b"<< /Type /Catalog /Pages 3 0 R >>",
        b"<< >>",
        b"<< /Type /Pages /Kids [4 0 R] /Count 1 >>",
        b"<< /Type /Page /Parent 3 0 R /MediaBox [0 0 99 99] /Resources %s /Contents 5 0 R >>"
        % font,
        stream(b"", b"BT /F 9 Tf 9 50 Td (Under lock) Tj ET"),
    ]
    (scratch / "open.pdf").write_bytes(pdf(objects))
    LOCKED.mkdir(exist_ok=True)
    for name, kind in (("rc4-40", "40"), ("rc4-128", "128"), ("aes-128", "128 --use-aes=y")):
        lock = f"--allow-weak-crypto --encrypt reader keeper {kind} --"
        run(f"qpdf {lock} {scratch}/open.pdf {LOCKED}/{name}.pdf")


def main() -> None:
    for folder in (PICTURES, SAMPLE):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
    picture = landscape(37, 29, (70, 110, 190), 0)
    ImageDraw.Draw(picture).line((2, 3, 30, 26), (255, 255, 255))
    ImageDraw.Draw(picture).rectangle((4, 15, 11, 21), (250, 10, 30))
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        source, veiled = scratch / "source.ppm", scratch / "veiled.png"
        picture.save(source)
        alpha = Image.linear_gradient("L").resize(picture.size)
        Image.merge("RGBA", (*picture.split(), alpha)).save(veiled)
        make_jpegs(source, picture, scratch)
        make_pngs(source, veiled)
        make_gifs(source)
        make_locked(scratch)
        make_tiffs(source, veiled, scratch)
    lines = [f"{expected_digest(path)}  {path.name}\n" for path in sorted(PICTURES.iterdir())]
    PICTURES.with_name("pixels.txt").write_text("".join(lines))
    make_sample()
    for name, user in (("password", "s\u00e9same"), ("owner-password", "''")):
        target = PICTURES.with_name(f"{name}.pdf")
        run(f"qpdf --encrypt {user} owner 256 -- {SAMPLE}/leaflet.pdf {target}")


if __name__ == "__main__":
    main()
