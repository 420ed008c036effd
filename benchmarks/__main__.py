"""Build the release binaries, run the benchmarks, and print their figures as a Markdown table."""

import argparse
import contextlib
import os
import subprocess
import tempfile
from pathlib import Path

from . import (
    batches,
    documents,
    holdings,
    masters,
    offices,
    pictures,
    programs,
    records,
    recovery,
    serving,
    translated,
)

SECTIONS = {
    "interpreter": pictures.interpreter,
    "jpeg": pictures.jpeg,
    "photographs": pictures.photographs,
    "lossless": pictures.lossless,
    "released": pictures.released,
    "programs": programs.large,
    "jpeg2000": masters.jpeg2000,
    "sound": masters.sound,
    "pdf": documents.pdf,
    "translated": translated.codecs,
    "rendered": translated.rendered,
    "offices": offices.documents,
    "long": offices.long_files,
    "records": records.records,
    "batches": batches.batches,
    "volumes": holdings.volumes,
    "workers": holdings.workers,
    "index": holdings.index,
    "large": batches.large_file,
    "recovery": recovery.recovery,
    "serving": serving.load,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of: {' '.join(SECTIONS)}")
    chosen: list[str] = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(chosen) - set(SECTIONS):
        parser.error(f"there is no section {unknown.pop()}")
    if "UVC_CORPUS" not in os.environ:
        parser.error("set UVC_CORPUS to the folder that holds bench/photo.jpg and pdf/")
    corpus = Path(os.environ["UVC_CORPUS"]).resolve()
    subprocess.run(["cargo", "build", "--release"], check=True)
    binaries = Path(os.environ.get("CARGO_TARGET_DIR", "target"), "release").resolve()
    os.environ["PATH"] = f"{binaries}{os.pathsep}{os.environ['PATH']}"
    print("| Measure | Result | Aim |\n| --- | --- | --- |")
    for name in chosen:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            for row in SECTIONS[name](corpus):
                print(f"| {' | '.join(row)} |", flush=True)


main()
