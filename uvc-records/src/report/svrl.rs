//! The Schematron Validation Report Language (ISO/IEC 19757-3, annex D). A pattern is named, with the
//! record that it ran on, where it has findings; and a rule likewise.

use std::io::{self, Write};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use crate::Finding;
use crate::xml::escaped;

pub const BEGINNING: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<svrl:schematron-output xmlns:svrl=\"http://purl.oclc.org/dsdl/svrl\">\n";
pub const END: &str = "</svrl:schematron-output>\n";
const NOT_IN_ADDRESSES: &AsciiSet = &CONTROLS.add(b' ').add(b'%').add(b'#').add(b'?');

fn safe(text: &str) -> String {
    escaped(&uvc_restore::internals::harmless(text).replace('\x0C', " "))
}

/// Those that are not empty.
fn attributes(all: &[(&str, &str)]) -> String {
    all.iter()
        .filter(|it| !it.1.is_empty())
        .map(|(name, value)| format!(" {name}=\"{}\"", safe(value)))
        .collect()
}

fn or<'a>(text: &'a str, otherwise: &'a str) -> &'a str {
    if text.is_empty() { otherwise } else { text }
}

pub fn write(file: &str, findings: &[Finding], out: &mut dyn Write) -> io::Result<()> {
    let file = utf8_percent_encode(file, NOT_IN_ADDRESSES).to_string();
    if findings.is_empty() {
        writeln!(out, "  <svrl:active-pattern{}/>", attributes(&[("documents", &file)]))?;
    }
    for of_pattern in findings.chunk_by(|a, b| a.about.pattern == b.about.pattern) {
        writeln!(
            out,
            "  <svrl:active-pattern{}/>",
            attributes(&[("id", &of_pattern[0].about.pattern), ("documents", &file)])
        )?;
        for of_node in
            of_pattern.chunk_by(|a, b| (&a.about.context, &a.path) == (&b.about.context, &b.path))
        {
            writeln!(
                out,
                "  <svrl:fired-rule{}/>",
                attributes(&[("context", or(&of_node[0].about.context, "/"))])
            )?;
            of_node.iter().try_for_each(|finding| write_finding(finding, out))?;
        }
    }
    Ok(())
}

fn write_finding(it: &Finding, out: &mut dyn Write) -> io::Result<()> {
    let name =
        if it.about.is_report && !it.is_fatal { "successful-report" } else { "failed-assert" };
    let all = [
        ("id", it.id()),
        ("role", it.role()),
        ("flag", &it.about.flag),
        ("test", or(&it.about.test, "false()")),
        ("location", or(&it.path, "/")),
    ];
    writeln!(out, "  <svrl:{name}{}>", attributes(&all))?;
    for (kind, texts) in [("diagnostic", &it.diagnostics), ("property", &it.properties)] {
        for (id, text) in texts {
            let id = attributes(&[(kind, id)]);
            writeln!(
                out,
                "    <svrl:{kind}-reference{id}><svrl:text>{}</svrl:text></svrl:{kind}-reference>",
                safe(text)
            )?;
        }
    }
    writeln!(out, "    <svrl:text>{}</svrl:text>\n  </svrl:{name}>", safe(&it.text))
}
