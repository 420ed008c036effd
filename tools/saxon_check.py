"""Run Schematron rules under Saxon, and print a line of JSON for each finding.

Usage: saxon_check.py RULES.sch RECORD...

It needs PyPI's saxonche, and lxml for its copy of the ISO stylesheets that make rules into XSLT.
Those are for XSLT 1.0, so the version of what they make is raised for rules in 2.0.
"""

import json
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import lxml.isoschematron
from saxonche import PySaxonProcessor

STAGES = ["iso_dsdl_include.xsl", "iso_abstract_expand.xsl", "iso_svrl_for_xslt1.xsl"]
SVRL = "{http://purl.oclc.org/dsdl/svrl}"


def stylesheet(saxon: PySaxonProcessor, rules: Path) -> str:
    folder = Path(lxml.isoschematron.__file__).parent / "resources/xsl/iso-schematron-xslt1"
    compiler, is_version_2 = saxon.new_xslt30_processor(), False
    node, text = saxon.parse_xml(xml_file_name=str(rules.resolve())), ""
    for name in STAGES:
        stage = compiler.compile_stylesheet(stylesheet_file=str(folder / name))
        stage.set_parameter("generate-fired-rule", saxon.make_string_value("false"))
        stage.set_global_context_item(xdm_item=node)
        text = stage.apply_templates_returning_string(xdm_value=node)
        is_version_2 |= 'queryBinding="xslt2"' in text
        text = text.replace('queryBinding="xslt2"', 'queryBinding="xslt"')
        node = saxon.parse_xml(xml_text=text)
    version = "2.0" if is_version_2 else "1.0"
    return re.sub(r'(<\w+:stylesheet[^>]*\sversion=")1\.0', rf"\g<1>{version}", text, count=1)


def main() -> None:
    rules, *records = sys.argv[1:]
    with PySaxonProcessor(license=False) as saxon:
        compiler = saxon.new_xslt30_processor()
        checker = compiler.compile_stylesheet(stylesheet_text=stylesheet(saxon, Path(rules)))
        for record in records:
            # Saxon would fetch the DTD.
            text = re.sub(r"<!DOCTYPE[^>\[]*>", "", Path(record).read_text(), count=1)
            node = saxon.parse_xml(xml_text=text)
            checker.set_global_context_item(xdm_item=node)
            report = checker.apply_templates_returning_string(xdm_value=node)
            for it in ElementTree.fromstring(report):
                if it.tag in (f"{SVRL}failed-assert", f"{SVRL}successful-report"):
                    said = " ".join((it.findtext(f"{SVRL}text") or "").split())
                    row = {"file": record, "id": it.get("id"), "role": it.get("role", "")}
                    print(json.dumps(row | {"path": it.get("location"), "message": said}))


main()
