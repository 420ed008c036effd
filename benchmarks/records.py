"""Checking and fixing finding aids: beside Saxon, in bulk, and at ten times the size."""

import sys
import time
from pathlib import Path

from .measure import Rows, peak, prepare, versus

PROJECT = Path(__file__).resolve().parent.parent
# Each is a way in which institutions' rules look up a reference.
LOOKUPS = [
    "@target = //@id",
    "@target = $ids",
    "//*[@id = current()/@target]",
    "ancestor::*[last()]//*[@id = $target]/*:did",
    "count(/*/*:archdesc//*:c[@id = $target and @level]) = 1",
    "key('id', @target)",
]


def findings_allowed(command: str) -> str:
    return f"sh -c '{command} || test $? -eq 3'"


def copy_corpus(corpus: Path, folder: str, megabytes: int) -> list[str]:
    texts = [path.read_bytes() for path in sorted(corpus.glob("xml/*.xml"))]
    count = len(texts) * -(-megabytes * 10**6 // sum(map(len, texts)))
    Path(folder).mkdir()
    names = [f"{folder}/{number}.xml" for number in range(count)]
    for number, name in enumerate(names):
        Path(name).write_bytes(texts[number % len(texts)])
    return names


def write_finding_aid(path: str, components: int) -> None:
    """Its components are all siblings. Each has faults, and a reference to another."""
    head, _, tail = (PROJECT / "examples/harbour.xml").read_text().partition("<dsc>")
    body = "".join(
        f'<c id="c{n}" level="file"><did><container>{n}</container><unittitle>File {n}, '
        f"<unitdate>ca. {1800 + n % 200}</unitdate> May 3</unittitle><note><p>See "
        f'<ref target="c{n * 7 % components}">another</ref>.</p></note></did></c>\n'
        for n in range(components)
    )
    Path(path).write_text(f"{head}<dsc>{body}</dsc>{tail.partition('</dsc>')[2]}")


def write_lookups(path: str) -> None:
    tests = "".join(f'<assert test="{test}">No target</assert>' for test in LOOKUPS)
    Path(path).write_text(
        '<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2">'
        '<key xmlns="http://www.w3.org/1999/XSL/Transform" name="id" match="*" use="@id"/>'
        '<let name="ids" value="//@id"/><pattern><rule context="*:ref">'
        f'<let name="target" value="@target"/>{tests}</rule></pattern></schema>'
    )


def records(corpus: Path) -> Rows:
    names = " ".join(copy_corpus(corpus, "some", 20))
    rules = PROJECT / "uvc-records/ead/rules/ead.sch"
    saxon = f"{sys.executable} {PROJECT}/tools/saxon_check.py {rules} {names}"
    ours = findings_allowed("uvc records check some --rules ead -j 1 --report a.svrl --force")
    yield versus("Checking 20 MB of finding aids, on one thread : Saxon", ours, saxon, "1", 2)

    write_finding_aid("long.xml", 100_000)
    write_finding_aid("short.xml", 10_000)
    write_lookups("lookups.sch")
    for label, verb in [
        ("Checking", "check --rules ead"),
        ("Looking up the references of", "check --rules lookups.sch"),
        ("Fixing", "fix --rules ead -o out --force"),
    ]:
        long, short = (findings_allowed(f"uvc records {verb} {it}.xml") for it in ["long", "short"])
        yield versus(f"{label} 100,000 components : 10,000", long, short, "12", 3)

    copy_corpus(corpus, "all", 900)
    start = time.perf_counter()
    prepare(findings_allowed("uvc records check all --rules ead --report found.csv"))
    fixing = findings_allowed("uvc records fix all --rules ead -o fixed --report fixed.csv")
    memory = peak("fixing them", fixing, 500)
    minutes = (time.perf_counter() - start) / 60
    yield "Checking and then fixing 900 MB of finding aids", f"{minutes:.1f} minutes", "15"
    yield memory
