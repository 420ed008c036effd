//! Tells whether a file is plain text, and in which encoding.

use std::io::{self, Read};

use chardetng::EncodingDetector;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use uvc_encodings::{by_label, code_page};

/// A guess is made from this much, beginning at the first line that is not plain ASCII.
const SAMPLE_BYTES: usize = 1 << 16;

pub(crate) enum Detected {
    /// The file says so itself, or fits nothing else.
    Sure(&'static str),
    Guessed(&'static str),
    /// One of the encodings of Chinese, Japanese and Korean, which have no decoder.
    Unsupported(&'static str),
}

/// UTF-8 or UTF-16, if a byte-order mark or the pattern of zero bytes shows it.
pub(crate) fn marked(head: &[u8]) -> Option<&'static str> {
    let reads_as_text = |encoding: &'static Encoding| {
        let text = encoding.decode_with_bom_removal(head).0;
        let odd =
            text.chars().filter(|&c| c == '\u{FFFD}' || (c < ' ' && !is_usual_control(c as u8)));
        !text.contains('\0') && odd.count() <= 2 + head.len() / 200
    };
    let ascii_at = |low: usize| {
        head.chunks_exact(2).filter(|pair| pair[1 - low] == 0 && pair[low].is_ascii()).count()
    };
    let encoding = match (Encoding::for_bom(head), [ascii_at(0), ascii_at(1)]) {
        (Some((encoding, _)), _) if encoding == UTF_8 => return Some("utf-8"),
        (Some((encoding, _)), _) => encoding,
        (None, _) if head.len() < 8 || head.len() % 2 == 1 => return None,
        (None, [little, 0]) if 4 * little > head.len() => UTF_16LE,
        (None, [0, big]) if 4 * big > head.len() => UTF_16BE,
        _ => return None,
    };
    reads_as_text(encoding).then(|| if encoding == UTF_16LE { "utf-16le" } else { "utf-16be" })
}

fn is_usual_control(byte: u8) -> bool {
    matches!(byte, 7..=13 | 26 | 27)
}

/// Whether the bytes could be text in an encoding that has ASCII in it.
pub(crate) fn is_textual(head: &[u8]) -> bool {
    let odd = head.iter().filter(|&&byte| byte < 32 && !is_usual_control(byte)).count();
    let is_utf8 = std::str::from_utf8(head).is_ok();
    let has_spacing = head.len() < 64 || head.iter().any(u8::is_ascii_whitespace);
    !head.contains(&0)
        && if is_utf8 { 4 * odd <= head.len() } else { 50 * odd <= head.len() && has_spacing }
}

/// Whether the bytes are UTF-8, and not merely ASCII.
pub(crate) fn is_wide_utf8(head: &[u8]) -> bool {
    !head.is_ascii() && matches!(detect(head), Ok(Detected::Sure(_)))
}

/// Reads the whole text, since a single byte far into it can rule UTF-8 out.
pub(crate) fn detect(mut text: impl Read) -> io::Result<Detected> {
    let (mut pending, mut sample) = (Vec::new(), Vec::new());
    let (mut good, mut bad) = (0u64, 0u64);
    while text.by_ref().take(SAMPLE_BYTES as u64).read_to_end(&mut pending)? > 0 {
        if pending.is_ascii() {
            pending.clear();
            continue;
        }
        let lines = pending.split_inclusive(|&byte| byte == b'\n' || byte == b'\r');
        let room = SAMPLE_BYTES.saturating_sub(sample.len());
        sample.extend(lines.filter(|line| !line.is_ascii()).flatten().take(room));
        // A character may be cut by the end of what has been read.
        let tail =
            pending.iter().rev().take(3).position(|&byte| byte >= 0xC0).map_or(0, |at| at + 1);
        let whole = pending.len() - tail;
        count_characters(&pending[..whole], &mut good, &mut bad);
        pending.drain(..whole);
    }
    count_characters(&pending, &mut good, &mut bad);
    // UTF-8 with a little damage is still UTF-8; in any other encoding, little happens to fit it.
    Ok(if good >= 4 * bad { Detected::Sure("utf-8") } else { guess(&sample) })
}

fn count_characters(bytes: &[u8], good: &mut u64, bad: &mut u64) {
    for chunk in bytes.utf8_chunks() {
        *good += chunk.valid().bytes().filter(|&byte| byte >= 0xC0).count() as u64;
        *bad += u64::from(!chunk.invalid().is_empty());
    }
}

/// chardetng knows the encodings of the web. Those of DOS are weighed against its choice.
fn guess(sample: &[u8]) -> Detected {
    let mut detector = EncodingDetector::new();
    detector.feed(sample, false);
    let web = detector.guess(None, false);
    let web_oddity = oddity(&web.decode_without_bom_handling(sample).0);
    let name = if web == encoding_rs::IBM866 { Some("cp866") } else { by_label(web.name()) };
    let others = ["windows-1252", "cp437", "cp850", "cp852"].into_iter().filter_map(code_page);
    let others = others.map(|page| {
        (oddity(&sample.iter().map(|&byte| page.character(byte)).collect::<String>()), page)
    });
    match (others.min_by_key(|(oddity, _)| *oddity), name) {
        (Some((oddity, page)), _) if oddity < web_oddity => Detected::Guessed(&page.name),
        (_, Some(name)) => Detected::Guessed(name),
        (_, None) => Detected::Unsupported(web.name()),
    }
}

/// How much in the text would be strange in any language.
fn oddity(text: &str) -> usize {
    let characters: Vec<char> = [' '].into_iter().chain(text.chars()).chain([' ']).collect();
    let is_drawing = |c: char| matches!(c, '\u{2500}'..='\u{25A0}');
    let weigh = |window: &[char]| {
        let &[before, this, after] = window else { return 0 };
        let beside_letters = [before, after].iter().filter(|c| c.is_ascii_alphabetic()).count();
        match this {
            _ if this.is_ascii() => 0,
            _ if this.is_control() || this == '\u{FFFD}' => 4,
            _ if is_drawing(this) => {
                2 * beside_letters
                    + usize::from(![before, after].iter().any(|&c| is_drawing(c) || c == ' '))
            }
            '’' | '–' | '—' | '·' | '´' | '\u{AD}' | '\u{A0}' => 0,
            '‚' | '„' | '¡' | '¿' if before.is_alphabetic() => 3,
            '†' | '‡' | 'ˆ' | '‰' | '‹' | '›' | '˜' | '¤' | '¦' | '¨' | '¯' | '¸' | 'ƒ' => {
                1 + beside_letters
            }
            _ if !this.is_alphabetic() => 3 * usize::from(beside_letters == 2),
            // A letter of another script within a Latin word, a capital within one, or one thrice.
            _ if this > '\u{24F}'
                && beside_letters > 0
                && !matches!(this, '\u{1E00}'..='\u{1EFF}') =>
            {
                2
            }
            _ if this.is_uppercase() && before.is_lowercase() => 2,
            _ => 2 * usize::from(before == this && this == after),
        }
    };
    characters.windows(3).map(weigh).sum()
}
