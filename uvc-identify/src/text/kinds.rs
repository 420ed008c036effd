//! The formats that are text.

use std::io;

use crate::content::{contains, pattern};
use crate::{Content, Kind, library, registry};

const XML: &str = "application/xml";
const MAILBOX: &str = "application/mbox";
const HTML: &str = "text/html";
const XHTML: &str = "application/xhtml+xml";

/// The kinds that little but their names shows. A browser uses some only under the right type.
const BY_NAME: &[(&str, &str, &str)] = &[
    ("css", "text/css", "x-fmt/224"),
    ("csv", "text/csv", "x-fmt/18"),
    ("js", "text/javascript", "x-fmt/423"),
    ("md", "text/markdown", "fmt/1149"),
    ("mjs", "text/javascript", ""),
    ("tsv", "text/tab-separated-values", "x-fmt/13"),
];

pub fn kind(content: &Content, encoding: &str) -> io::Result<Kind> {
    let text = super::beginning(content.head(), encoding);
    let (start, extension) = (text.trim_ascii_start(), content.extension.as_str());
    if pattern!(r"\A\{\\rtf\d").is_match(start) {
        return Ok(Kind::new("application/rtf", rich_text(content)?));
    }
    if pattern!(r"\A%!(PS|\s)").is_match(start) {
        const POSTSCRIPT: &str = "application/postscript";
        return Ok(Kind::new(POSTSCRIPT, registry::identifier(POSTSCRIPT, content)?));
    }
    if let Some(kind) = mail(&text).or_else(|| markup(start, content)) {
        // PRONOM's signatures for these are in ASCII.
        let is_wide = encoding.starts_with("utf-16");
        return Ok(Kind { pronom: if is_wide { "" } else { kind.pronom }, ..kind });
    }
    let by_name = BY_NAME.iter().find(|it| it.0 == extension).map(|it| Kind::new(it.1, it.2));
    Ok(library::of_text(start).or(by_name).unwrap_or_else(|| match (extension, start.first()) {
        ("json", Some(b'{' | b'[')) => Kind::new("application/json", ""),
        ("html" | "htm", _) if pattern!("<[a-zA-Z]").is_match(start) => Kind::new(HTML, ""),
        // Programs, markup and tables of many kinds are text, with identifiers of their own.
        ("txt" | "text" | "", Some(first)) if !b"#<{[%@".contains(first) => {
            Kind::new("text/plain", "x-fmt/111")
        }
        _ => Kind::new("text/plain", ""),
    }))
}

/// PRONOM tells the versions apart by the control words that each one added. Those of 1.7 and later
/// are too many to be sure of, except for one of the last.
fn rich_text(content: &Content) -> io::Result<&'static str> {
    let (mut has_defaults, mut has_scheme) = (false, false);
    content.scan(|piece| {
        has_defaults |= pattern!(r"\\stshfdbch").is_match(piece);
        has_scheme |= pattern!(r"\\\*\\colorschememapping").is_match(piece);
    })?;
    let begins = |pattern: &regex::bytes::Regex| pattern.is_match(content.head());
    Ok(match () {
        () if has_defaults && has_scheme && contains(content.head(), r"\ansicpg") => "fmt/355",
        () if has_defaults => "",
        () if begins(pattern!(r"\A\{\\rtf1\\(ansi|mac|pca?)\\ansicpg")) => "fmt/50",
        () if begins(pattern!(r"\A\{\\rtf1\\(ansi|mac|pca?)")) => "fmt/45",
        () => "",
    })
}

/// A memorandum may be headed From, To and Date; but not with an address and nothing but headers.
fn mail(text: &[u8]) -> Option<Kind> {
    if pattern!(r"\AFrom \S+ +\w{3} \w{3} +\d+ \d\d:\d\d[^\r\n]* \d{4}[^\r\n]*\r?\n").is_match(text)
    {
        return Some(Kind::new(MAILBOX, "fmt/720"));
    }
    let envelope = pattern!(r"\AFrom [^\r\n]*\r?\n").find(text);
    let rest = &text[envelope.map_or(0, |line| line.end())..];
    let headers = pattern!(r"\A([!-9;-~]+:[^\r\n]*(\r?\n[ \t][^\r\n]*)*(\r?\n|\r))+([\r\n]|\z)");
    let headers = headers.find(rest)?.as_bytes();
    let has = |pattern: &regex::bytes::Regex| pattern.is_match(headers);
    let is_mime = has(pattern!(r"(?im)^MIME-Version: 1\.0"));
    if has(pattern!(r"(?im)^Content-Type:\s*multipart/related")) && !has(pattern!("(?im)^To:")) {
        return Some(Kind::new("multipart/related", ""));
    }
    let is_mail = has(pattern!(r"(?im)^From:[^\r\n]*@"))
        && has(pattern!("(?im)^(Date|To|Subject|Newsgroups):"))
        || has(pattern!("(?im)^(Received|Message-ID|Return-Path|MIME-Version):"))
            && has(pattern!("(?im)^(From|To|Subject|Date):"));
    let is_full =
        ["To: ", "From: ", "Date: ", "Content-Type: "].iter().all(|it| contains(headers, it));
    is_mail.then(|| match envelope {
        Some(_) => Kind::new(MAILBOX, "fmt/720"),
        None => Kind::new("message/rfc822", if is_mime && is_full { "fmt/950" } else { "" }),
    })
}

/// What comes before the first element, that element's name without any prefix, and its attributes.
fn root(start: &[u8]) -> Option<[&[u8]; 3]> {
    let found = pattern!(concat!(
        r"\A((?:\s|<\?.*?\?>|<!--.*?-->|<!(?i:DOCTYPE)[^\[>]*(?:\[.*?\]\s*)?>)*)",
        r"<(?:[\w.-]+:)?([A-Za-z_\x80-\xFF][\w.\x80-\xFF-]*)((?:[\s/][^>]*)?)>",
    ))
    .captures(start)?;
    Some([1, 2, 3].map(|group| found.get(group).map_or(&[][..], |it| it.as_bytes())))
}

pub fn is_html(head: &[u8]) -> bool {
    root(head).is_some_and(|[prolog, name, _]| {
        pattern!(r"(?i)<!DOCTYPE\s+html").is_match(prolog)
            || name.eq_ignore_ascii_case(b"html")
            || (!prolog.starts_with(b"<?xml")
                && pattern!(r"(?i)\A(head|body|meta|title)\z").is_match(name))
    })
}

fn markup(start: &[u8], content: &Content) -> Option<Kind> {
    let is_declared = pattern!(r"\A<\?xml\s").is_match(start);
    let Some([prolog, name, attributes]) = root(start) else {
        let is_html = pattern!(r"(?i)\A<!DOCTYPE\s+html").is_match(start);
        let is_declared = is_declared || (content.extension == "xml" && start.starts_with(b"<"));
        return (is_declared || is_html).then_some(Kind::new(if is_html { HTML } else { XML }, ""));
    };
    let is_1_0 =
        pattern!(r#"\A(\xEF\xBB\xBF)?<\?xml version=["']1\.0["']"#).is_match(content.head());
    let if_1_0 = |pronom| if is_1_0 { pronom } else { "" };
    let is_named_xml = content.extension == "xml";
    Some(match name {
        _ if is_html(start) && (name.eq_ignore_ascii_case(b"html") || !is_named_xml) => {
            web_page(prolog, attributes, start)
        }
        b"svg" => {
            let version = pattern!(r#"\sversion="(1\.\d)""#).captures(attributes);
            let pronom = match version.as_ref().map(|found| &found[1]) {
                Some(b"1.0") if !contains(start, r#"version="1.1""#) => "fmt/91",
                Some(b"1.1") => "fmt/92",
                _ => "",
            };
            Kind::new("image/svg+xml", if_1_0(pronom))
        }
        b"TEI" if contains(attributes, "http://www.tei-c.org/ns/1.0") => {
            Kind::new("application/tei+xml", if_1_0("fmt/1476"))
        }
        _ if matches!(content.extension.as_str(), "html" | "htm") && !is_declared => {
            Kind::new(HTML, "")
        }
        // Hundreds of vocabularies have identifiers of their own. Nearly all have a namespace or a DTD.
        _ if is_declared || is_named_xml => {
            let is_general = is_named_xml
                && (is_archival(name)
                    || !(contains(attributes, "xmlns") || contains(prolog, "<!DOCTYPE")));
            Kind::new(XML, if is_general { if_1_0("fmt/101") } else { "" })
        }
        _ => return None,
    })
}

/// The roots of archives' own vocabularies, which PRONOM counts as plain XML.
fn is_archival(name: &[u8]) -> bool {
    pattern!(r"\A(ead|eac-cpf|mets|mods|modsCollection|premis|alto|dc)\z").is_match(name)
}

fn web_page(prolog: &[u8], attributes: &[u8], start: &[u8]) -> Kind {
    let has = |pattern: &regex::bytes::Regex| pattern.is_match(prolog);
    let is_xhtml = contains(attributes, r#"xmlns="http://www.w3.org/1999/xhtml""#);
    let version = pattern!(
        r#"<!(?:DOCTYPE|doctype) (?:HTML|html) (?:PUBLIC|public) "-//[^"]*?(X?HTML \d\.\d+)"#
    );
    let version = version.captures(prolog);
    let is_declared = prolog.starts_with(b"<?xml");
    let pronom = match version.as_ref().map(|found| &found[1]) {
        _ if prolog.len() > 1000 => "",
        Some(b"XHTML 1.0") if is_xhtml => "fmt/102",
        Some(b"XHTML 1.1") if is_xhtml => "fmt/103",
        _ if is_declared => "",
        Some(b"HTML 2.0") => "fmt/97",
        Some(b"HTML 3.2") => "fmt/98",
        Some(b"HTML 4.0") => "fmt/99",
        Some(b"HTML 4.01") => "fmt/100",
        _ if has(pattern!("<!(DOCTYPE|doctype) (HTML|html)>")) => "fmt/471",
        _ if !has(pattern!("(?i)<!DOCTYPE")) && pattern!("<(html|HTML)").is_match(start) => {
            "fmt/96"
        }
        _ => "",
    };
    Kind::new(if is_xhtml && is_declared { XHTML } else { HTML }, pronom)
}
