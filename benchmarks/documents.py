"""Packing and restoring a PDF, beside Poppler."""

import shutil
from pathlib import Path

from .measure import Rows, peak, prepare, versus


def pdf(corpus: Path) -> Rows:
    shutil.copyfile(corpus / "pdf/GeoTopo-komprimiert.pdf", "book.pdf")
    pack, render = "uvc pack book.pdf -o book.bin --force", "pdftoppm -r 150 -png book.pdf page"
    yield versus("Packing a PDF of 117 pages : pdftoppm", pack, render, "1", rounds=1)
    text = "uvc-restore book.bin --format text"
    yield versus("Its text : pdftotext", text, "pdftotext book.pdf -", "1")
    prepare("qpdf --empty --pages book.pdf 100 -- one.pdf && uvc pack one.pdf -o one.bin")
    page, alone = "uvc-restore book.bin -f png --page 100", "uvc-restore one.bin -f png"
    yield versus("Its page 100 : that page as a document", page, alone, "about 1")
    yield peak("packing 117 pages", pack, 500)
    prepare(f"qpdf --empty --pages {'book.pdf ' * 8} -- long.pdf")
    yield peak("packing 936 pages", "uvc pack long.pdf -o long.bin", 500)
