"""Documents, XML, tables and mail: beside established readers, and at ten times the size."""

import base64
import random
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

from .measure import Rows, peak, prepare, versus

OFFICE = "http://schemas.openxmlformats.org"
SYLLABLES = ["ar", "be", "con", "dé", "el", "for", "ing", "ma", "ne", "ou", "pre", "ri", "st", "ti"]


def sentences(count: int) -> Iterator[str]:
    """Each has twelve made-up words."""
    chance = random.Random(1)
    words = ["".join(chance.choices(SYLLABLES, k=chance.randint(1, 4))) for _ in range(5000)]
    return (" ".join(chance.choices(words, k=12)) for _ in range(count))


def relationship(kind: str, target: str) -> str:
    return (
        f'<Relationship Id="{kind}" Target="{target}" '
        f'Type="{OFFICE}/officeDocument/2006/relationships/{kind}"/>'
    )


def write_package(path: str, kind: str, parts: dict[str, Iterator[str]]) -> None:
    """The first part is the main one, and is related to each of the others by its name."""
    main, *others = parts
    folder, name = main.split("/")
    types = f"application/vnd.openxmlformats-officedocument.{kind}.main+xml"
    listed = f'<Relationships xmlns="{OFFICE}/package/2006/relationships">{{}}</Relationships>'
    related = "".join(relationship(Path(it).stem, Path(it).name) for it in others)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as package:
        package.writestr(
            "[Content_Types].xml",
            f'<Types xmlns="{OFFICE}/package/2006/content-types">'
            f'<Override PartName="/{main}" ContentType="{types}"/></Types>',
        )
        package.writestr("_rels/.rels", listed.format(relationship("officeDocument", main)))
        package.writestr(f"{folder}/_rels/{name}.rels", listed.format(related))
        for part, pieces in parts.items():
            with package.open(part, "w") as file:
                file.writelines(piece.encode() for piece in pieces)


def write_docx(path: str, pages: int) -> None:
    def body() -> Iterator[str]:
        yield f'<w:document xmlns:w="{OFFICE}/wordprocessingml/2006/main"><w:body>'
        for number, sentence in enumerate(sentences(40 * pages)):
            look = ["<w:i/>", "", "<w:b/>", '<w:lang w:val="en-GB"/>'][number % 4]
            run = f'<w:r><w:rPr>{look}</w:rPr><w:t xml:space="preserve">{sentence}. </w:t></w:r>'
            yield "<w:p>" * (number % 4 == 0) + run + "</w:p>" * (number % 4 == 3)
        yield "</w:body></w:document>"

    write_package(path, "wordprocessingml.document", {"word/document.xml": body()})


def write_xlsx(path: str, rows: int) -> None:
    main = f'xmlns="{OFFICE}/spreadsheetml/2006/main"'

    def sheet() -> Iterator[str]:
        yield f"<worksheet {main}><sheetData>"
        for n in range(1, rows + 1):
            yield (
                f'<row r="{n}"><c r="A{n}"><v>{n}</v></c><c r="B{n}" t="s"><v>{n - 1}</v></c>'
                f'<c r="C{n}" s="1"><v>{20000 + n % 9999}</v></c>'
                f'<c r="D{n}"><f>A{n}/8</f><v>{n / 8}</v></c></row>'
            )
        yield "</sheetData></worksheet>"

    def strings() -> Iterator[str]:
        yield f"<sst {main}>"
        yield from (f"<si><t>{sentence[:40]}</t></si>" for sentence in sentences(rows))
        yield "</sst>"

    book = (
        f'<workbook {main} xmlns:r="{OFFICE}/officeDocument/2006/relationships">'
        '<sheets><sheet name="Long" r:id="worksheet"/></sheets></workbook>'
    )
    styles = f'<styleSheet {main}><cellXfs><xf/><xf numFmtId="14"/></cellXfs></styleSheet>'
    parts = {"workbook": iter([book]), "styles": iter([styles])}
    parts |= {"sharedStrings": strings(), "worksheet": sheet()}
    write_package(path, "spreadsheetml.sheet", {f"xl/{it}.xml": parts[it] for it in parts})


def write_xml(path: str, megabytes: int) -> None:
    with open(path, "w") as file:
        file.write('<?xml version="1.0"?>\n<ead xmlns="urn:isbn:1-931666-22-9">\n')
        for number, sentence in enumerate(sentences(4720 * megabytes)):
            file.write(
                f' <c id="c{number}" level="file">\n  <did><unittitle>{sentence}</unittitle>\n'
                f'  <unitdate normal="19{number % 100:02}">undated &amp; loose</unitdate></did>\n'
                " </c>\n"
            )
        file.write("</ead>\n")


def write_mbox(path: str, megabytes: int) -> None:
    """Of each ten messages, three also have HTML, and one has an attachment of 100 kB."""
    lines, chance = list(sentences(5000)), random.Random(2)
    with open(path, "w") as file:
        number = 0
        while file.tell() < megabytes * 10**6:
            number += 1
            text = "\n".join(chance.choices(lines, k=30))
            parts = [f"Content-Type: text/plain; charset=utf-8\n\n{text}"]
            if number % 3 == 0:
                page = text.replace("\n", "</p>\n<p>")
                parts.append(f"Content-Type: text/html; charset=utf-8\n\n<p>{page}</p>")
            if number % 10 == 0:
                parts.append(
                    f'Content-Type: application/octet-stream; name="{number}.dat"\n'
                    "Content-Transfer-Encoding: base64\n\n"
                    + base64.encodebytes(bytes(8) + chance.randbytes(100_000)).decode()
                )
            file.write(
                "From a@example.org Mon Jan  1 10:00:00 2001\nFrom: a@example.org\n"
                f"To: b@example.org\nSubject: Number {number}\nMIME-Version: 1.0\n"
                "Content-Type: multipart/mixed; boundary=b\n\n"
                + "".join(f"--b\n{part}\n" for part in parts)
                + "--b--\n\n"
            )


def restoring(name: str, write: Callable[[str, int], None], size: int, form: str) -> str:
    write(name, size)
    prepare(f"uvc pack {name} -o {name}.bin")
    return f"uvc-restore {name}.bin --format {form}"


def documents(_: Path) -> Rows:
    long = restoring("a.docx", write_docx, 500, "text")
    yield versus("A docx of 500 pages as text : pandoc", long, "pandoc -t plain a.docx", "1", 3)
    longer = restoring("b.docx", write_docx, 5000, "text")
    yield versus("A docx of 5,000 pages : of 500", longer, long, "12", 3)
    long = restoring("a.xml", write_xml, 100, "markup")
    theirs = "xmllint --stream --noout a.xml"
    yield versus("100 MB of XML as markup : xmllint --stream", long, theirs, "10", 3)
    short = restoring("b.xml", write_xml, 10, "markup")
    yield versus("100 MB of XML : 10 MB", long, short, "12", 3)


def long_files(_: Path) -> Rows:
    for label, name, write, size, form in [
        ("a sheet of a million rows", "xlsx", write_xlsx, 10**6, "csv"),
        ("an mbox of 1 GB", "mbox", write_mbox, 1000, "text"),
    ]:
        write(f"a.{name}", size)
        yield peak(f"packing {label}", f"uvc pack a.{name} -o a.bin --force", 300)
        long = f"uvc-restore a.bin --format {form}"
        yield peak(f"restoring it as {form}", long, 300)
        short = restoring(f"b.{name}", write, size // 10, form)
        yield versus(f"Restoring {label} : a tenth of it", long, short, "12", 2)
