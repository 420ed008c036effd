import hashlib
import io
import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
import wave
import zipfile
from pathlib import Path

import numpy
import pytest
import uvc
from conftest import FIXTURES, PROJECT, command, tree, write_noise
from PIL import Image

pytestmark = pytest.mark.filterwarnings("error::uvc.Problem")


def packed(*paths, **options):
    uvc.pack(paths, "a.bin", **options)
    return uvc.open("a.bin")


def test_the_package_is_the_installed_one_and_its_stubs_are_true():
    assert PROJECT / "python" not in Path(uvc.__file__).parents
    assert Path(uvc._native.__file__).name.endswith(".abi3.so")
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "uvc._native"], check=True)


def test_packing_gives_the_bytes_and_the_report_of_the_command():
    result = uvc.pack("sample", "a.bin", dpi=50, info={"Contact-Name": "A=B"}, report="a.csv")
    flags = ["--dpi=50", "--info=Contact-Name=A=B", "--report=b.csv"]
    command("uvc", "pack", "sample", "-o", "b.bin", *flags)
    assert result and result.decoded == 8
    for ending in ["bin", "csv"]:
        assert Path(f"a.{ending}").read_bytes() == Path(f"b.{ending}").read_bytes()


def test_items_and_members_come_back_by_any_name():
    odd = os.fsdecode(b"sample/caf\xe9")
    Path(odd).write_bytes(b"\0")
    inner = io.BytesIO()
    with zipfile.ZipFile(inner, "w") as box:
        box.writestr("deep.txt", "deep down")
    with zipfile.ZipFile("sample/box.zip", "w") as box:
        box.writestr("inner.zip", inner.getvalue())
    with packed("sample") as archive:
        assert len(list(archive)) == 10 and odd in archive and "sample" not in archive
        for item in archive:
            original = Path(item.name).read_bytes()
            assert archive.restore(item) == archive.restore(item.name) == original
            assert item.sha256 == hashlib.sha256(original).hexdigest()
            assert item.modified_ns == os.stat(item.name).st_mtime_ns
        (_, outer), (path, deep) = archive.members("sample/box.zip")
        assert path == "inner.zip/deep.txt" and archive.members(outer) == [("deep.txt", deep)]
        assert archive.restore(deep) == archive.restore(f"sample/box.zip/{path}") == b"deep down"
        assert [(it.item, it.member) for it in archive.search("deep down")] == [(deep.name, path)]
    with pytest.raises(ValueError, match="closed"):
        archive.restore(odd)


def test_elements_and_formats_are_those_of_the_command():
    archive = packed("sample")
    for name in ["sample/MINUTES.WS", "sample/pictures/noon.jpg"]:
        lines = [
            json.loads(it)
            for it in command("uvc-restore", "a.bin", name, "-f", "jsonl").splitlines()
        ]
        values = [
            (it.name, it.value.hex() if it.bits is not None else it.value)
            for it in archive.elements(name)
            if it.kind == "value"
        ]
        assert values == [(it["tag"], it["value"]) for it in lines if "tag" in it]
    archive.restore_to("sample/leaflet.pdf", "page.png", "png", page=2)
    assert Path("page.png").read_bytes() == command(
        "uvc-restore", "a.bin", "sample/leaflet.pdf", "-f", "png", "--page", "2"
    )
    with pytest.warns(uvc.Problem, match="first of several"):
        archive.restore("sample/leaflet.pdf", "png")


@pytest.mark.parametrize(
    "shape, kind, model",
    [((5, 7), "u1", "GREY"), ((5, 7), "u2", "GREY"), ((5, 7, 4), "u1", "RGB_ALPHA")],
)
def test_a_picture_is_an_array(shape, kind, model):
    pixels = numpy.random.default_rng(0).integers(0, numpy.iinfo(kind).max, shape, kind)
    Image.fromarray(pixels).save("a.png")
    picture = packed("a.png").picture("a.png")
    assert picture.colour_model == model and picture.pixels.dtype == kind
    assert numpy.array_equal(numpy.asarray(picture), pixels)


def test_a_page_and_a_frame_are_arrays():
    archive = packed("sample")
    for name in ["sample/leaflet.pdf", "sample/pictures/orbit.gif"]:
        image = Image.open(io.BytesIO(archive.restore(name, "png", page=2)))
        picture = archive.picture(name, 2)
        mode = {"GREY": "L", "RGB": "RGB", "RGB_ALPHA": "RGBA"}[picture.colour_model]
        assert numpy.array_equal(picture.pixels, numpy.asarray(image.convert(mode)))
        with pytest.raises(uvc.Error, match="no page 99"):
            archive.picture(name, 99)


@pytest.mark.parametrize("width, kind, shift", [(2, "i2", 0), (3, "i4", 8)])
def test_sound_is_an_array(width, kind, shift):
    samples = numpy.random.default_rng(0).integers(-30000, 30000, (5000, 2))
    with wave.open("a.wav", "wb") as out:
        out.setparams((2, width, 8000, 0, "NONE", ""))
        out.writeframes(
            b"".join(int(it).to_bytes(width, "little", signed=True) for it in samples.flat)
        )
    sound = packed("a.wav", FIXTURES / "masters/plain.aiff").sound("a.wav")
    assert (sound.rate, sound.depth, sound.samples.dtype) == (8000, 8 * width, kind)
    assert numpy.array_equal(sound.samples, samples << shift)


def test_errors_are_exceptions_and_a_partial_result_is_a_warning():
    Path("sample/cut.jpg").write_bytes(Path("sample/pictures/noon.jpg").read_bytes()[:-500])
    result = uvc.pack("sample", "a.bin")
    assert not result and result.problems[0].startswith("sample/cut.jpg: ")
    archive = uvc.open("a.bin")
    with pytest.warns(uvc.Problem, match="sample/cut.jpg: "):
        archive.picture("sample/cut.jpg")
    for call, kind, words in [
        (lambda: uvc.open("sample/notes.txt"), uvc.Error, "notes.txt: not a UVC archive"),
        (lambda: archive["absent"], KeyError, "absent"),
        (lambda: archive.restore("absent"), uvc.Error, "no such item"),
        (lambda: archive.restore("sample/notes.txt", "gif"), ValueError, "format must be"),
        (
            lambda: archive.sound("sample/notes.txt"),
            uvc.Error,
            "notes.txt: it cannot be shown as wav",
        ),
        (
            lambda: archive.restore_to("sample/notes.txt", "a.bin", force=True),
            uvc.Error,
            "elsewhere",
        ),
        (
            lambda: list(uvc.open("a.bin", max_steps=9).elements("sample/notes.txt")),
            uvc.Error,
            "max-steps",
        ),
        (lambda: uvc.pack("sample", "a.bin"), uvc.Error, "exists already"),
        (lambda: uvc.pack("absent", "b.bin"), uvc.Error, "absent"),
        (lambda: archive.picture("sample/cut.jpg", 0), ValueError, "from 1"),
        (lambda: uvc.pack([], "b.bin"), ValueError, "some paths"),
        (lambda: uvc.pack("sample", "b.bin", dpi="x"), ValueError, "--dpi"),
        (lambda: uvc.pack("sample", "b.bin", dpi=0), ValueError, "dpi"),
        (lambda: uvc.pack("sample", "b.bin", colour=1), TypeError, "colour"),
    ]:
        with pytest.raises(kind, match=words):
            call()
    assert sorted(os.listdir()) == ["a.bin", "examples", "sample"]


def test_volumes_are_added_to_verified_searched_and_restored():
    write_noise("sample", 6, 200_000)
    assert len(uvc.pack("sample", "v", volume_size="1M").archives) > 1
    Path("sample/notes.txt").write_text("Le deuxième état")
    again = uvc.pack("sample", "v", volume_size=1 << 20)
    assert (again.decoded, again.unchanged) == (1, 13)
    archive = uvc.open("v")
    new, old = (it for it in archive.items(all_versions=True) if it.name == "sample/notes.txt")
    assert new.volume.name == again.archives[0].name and b"first draft" in archive.restore(old)
    archive.index("i")
    matches = archive.search("deuxieme et*", ignore_accents=True, index="i")
    assert [it.text for it in matches] == ["deuxième état"] and "11 of 14" in matches.unsearched
    assert archive.verify(deep=True).proved > 14
    assert archive.restore_all("out").items == 14 and tree("out/sample") == tree("sample")
    os.remove("v/0001.bin")
    with pytest.warns(uvc.Problem) as told:
        result = uvc.open("v").verify()
    assert not result and result.problems == [str(told[0].message)]


def test_a_long_call_lets_other_threads_run_and_heeds_ctrl_c(request):
    # A shell's background job begins with SIGINT ignored.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    with open("large.dat", "wb") as file:
        file.truncate(2 << 30)

    def interrupt():
        while not list(Path().glob("*.partial")):
            time.sleep(0.005)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        uvc.pack("large.dat", "a.bin")
    for _ in range(200):
        if list(Path().glob("*.partial")):
            time.sleep(0.05)
    assert sorted(os.listdir()) == ["examples", "large.dat", "sample"]


def test_the_manuals_example_runs():
    [example, *_] = re.findall(
        r"```python\n(.*?)```", (PROJECT / "docs/python.md").read_text(), re.S
    )
    names = {}
    exec(example, names)
    assert names["pixels"].ndim == 3 and Path("leaflet.html").exists()
