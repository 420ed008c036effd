//! The Accept header, as section 12.5.1 of RFC 9110 defines it.

/// A media type, or a range of them, in lower case.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MediaRange {
    kind: String,
    subtype: String,
    parameters: Vec<(String, String)>,
    /// In thousandths.
    quality: u16,
}

/// Splits at a separator, except within a quoted string.
fn split_unquoted(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let (mut quoted, mut escaped) = (false, false);
    let splits = move |character: char| {
        match character {
            _ if escaped => escaped = false,
            '\\' if quoted => escaped = true,
            '"' => quoted = !quoted,
            _ => return character == separator && !quoted,
        }
        false
    };
    text.split(splits).map(str::trim).filter(|piece| !piece.is_empty())
}

fn is_token(text: &str) -> bool {
    !text.is_empty()
        && text
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(&byte))
}

impl MediaRange {
    pub fn parse(text: &str) -> Option<MediaRange> {
        let text = text.to_ascii_lowercase();
        let mut pieces = split_unquoted(&text, ';');
        // Some old clients write a lone * for */*.
        let (kind, subtype) = pieces
            .next()
            .and_then(|first| first.split_once('/').or((first == "*").then_some(("*", "*"))))?;
        if !is_token(kind) || !is_token(subtype) || (kind == "*" && subtype != "*") {
            return None;
        }
        let mut range = MediaRange {
            kind: kind.into(),
            subtype: subtype.into(),
            parameters: Vec::new(),
            quality: 1000,
        };
        for piece in pieces {
            let (name, value) = piece.split_once('=')?;
            let value = value.trim().trim_matches('"').replace('\\', "");
            if name.trim() == "q" {
                let quality =
                    value.parse::<f32>().ok().filter(|quality| (0.0..=1.0).contains(quality))?;
                range.quality = (quality * 1000.0).round() as u16;
                break;
            }
            range.parameters.push((name.trim().into(), value));
        }
        Some(range)
    }

    pub fn covers(&self, offered: &MediaRange) -> bool {
        (self.kind == "*" || self.kind == offered.kind)
            && (self.subtype == "*" || self.subtype == offered.subtype)
            && self.parameters.iter().all(|parameter| offered.parameters.contains(parameter))
    }

    fn specificity(&self) -> (bool, bool, usize) {
        (self.kind != "*", self.subtype != "*", self.parameters.len())
    }
}

/// What a client accepts.
pub struct Accept<'a> {
    ranges: Vec<MediaRange>,
    obsolete: &'a [MediaRange],
}

impl<'a> Accept<'a> {
    /// Ranges that make no sense are passed over. With none left, anything is accepted.
    pub fn new(header: &str, obsolete: &'a [MediaRange]) -> Accept<'a> {
        let mut ranges: Vec<_> =
            split_unquoted(header, ',').filter_map(MediaRange::parse).collect();
        if ranges.is_empty() {
            ranges.extend(MediaRange::parse("*/*"));
        }
        Accept { ranges, obsolete }
    }

    /// In thousandths, from the most specific range that covers the type. 0 is not acceptable.
    pub fn quality(&self, media_type: &str) -> u16 {
        let offered = MediaRange::parse(media_type)
            .filter(|offered| !self.obsolete.iter().any(|range| range.covers(offered)));
        let covering = self
            .ranges
            .iter()
            .rev()
            .filter(|range| offered.as_ref().is_some_and(|offered| range.covers(offered)));
        covering.max_by_key(|range| range.specificity()).map_or(0, |range| range.quality)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_most_specific_range_decides() {
        let header = "text/*;q=0.3, text/plain;q=0.7, text/plain;format=flowed, text/plain;format=fixed;q=0.4, */*;q=0.5";
        let accept = Accept::new(header, &[]);
        let types = [
            "text/plain;format=flowed",
            "text/plain",
            "text/html",
            "image/jpeg",
            "text/plain;format=fixed",
        ];
        assert_eq!(types.map(|offered| accept.quality(offered)), [1000, 700, 300, 500, 400]);
    }

    #[test]
    fn odd_spellings_are_understood_and_nonsense_is_passed_over() {
        let header = r#"a/b;x="1,2;q=0";q=0.25 ,, TEXT/HTML ; Charset="UTF-8" ; Q=0.5, c/d;q=7, */e, f, g/h;q=0"#;
        let accept = Accept::new(header, &[]);
        let types = [r#"a/b;x="1,2;q=0""#, "a/b", "text/html; charset=utf-8", "c/d", "x/e", "g/h"];
        assert_eq!(types.map(|offered| accept.quality(offered)), [250, 0, 500, 0, 0, 0]);
        assert_eq!(Accept::new("", &[]).quality("a/b"), 1000);
    }
}
