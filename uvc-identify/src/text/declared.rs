//! The encoding that XML, HTML or a style sheet declares.

use crate::content::pattern;

/// Browsers look at 1024 bytes at first, but obey a later declaration too.
const LOOKED_AT: usize = 16384;

pub struct Declaration {
    pub label: String,
    /// Browsers read some encodings as the larger ones of Windows.
    pub is_html: bool,
}

pub fn declaration(head: &[u8]) -> Option<Declaration> {
    let head = &head[..head.len().min(LOOKED_AT)];
    let found = |label: &[u8], is_html| Declaration {
        label: String::from_utf8_lossy(label).into_owned(),
        is_html,
    };
    let first = pattern!(
        r#"\A(?:\s*<\?xml[^>]*\sencoding\s*=\s*["']\s*|@charset ")([A-Za-z0-9._:-]{1,40})"#
    );
    if let Some(first) = first.captures(head) {
        return Some(found(&first[1], false));
    }
    if !super::kinds::is_html(head) {
        return None;
    }
    // The word counts as an attribute of its own, or after a media type; not within some description.
    let meta = pattern!(concat!(
        r#"(?i)<!--.*?-->|<body|<meta"#,
        r#"(?:(?:\s(?:[^>"']|"[^"]*"|'[^']*')*?)?[\s"']|\s[^>]*?(?:/[a-z+-]+\s*[;,]?|=\s*["'])\s*)"#,
        r#"charset\s*=\s*["']?\s*([a-z0-9._:-]{1,40})"#
    ));
    let is_body = |found: &regex::bytes::Captures| found[0].eq_ignore_ascii_case(b"<body");
    let mut tags = meta.captures_iter(head).take_while(|found| !is_body(found));
    tags.find_map(|tag| tag.get(1).map(|label| found(label.as_bytes(), true)))
}
