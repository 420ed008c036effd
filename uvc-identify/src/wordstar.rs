//! Recognises a WordStar file.

use uvc_words::wordstar::{END_OF_FILE, sequence_length};

use crate::guess;

const TOGGLES: [u8; 7] = [0x02, 0x04, 0x13, 0x14, 0x16, 0x18, 0x19];
const SOFT_RETURN: u8 = 0x8D;
const SOFT_SPACE: u8 = 0xA0;
const COMMANDS: &str = "PA PL PO PN OP MT MB HE FO LM RM CW LH CP OJ UJ IG HM FM PC SR LS";

/// The PRONOM identifier, which may be empty, of a file with a header. Those before release 5 have
/// no header.
pub fn signed(head: &[u8]) -> Option<&'static str> {
    sequence_length(head).filter(|&length| length >= 8 && head[3] == 0).map(|_| match head[4] {
        0x50 => "x-fmt/205",
        0x55 => "x-fmt/236",
        0x60 => "x-fmt/237",
        0x70 => "x-fmt/261",
        _ => "",
    })
}

/// What else speaks for WordStar, besides high bits.
enum Signs {
    SoftReturns,
    /// Those of styles, or end marks that fill the last block.
    Codes,
    None,
}

/// A file's bytes up to its end mark.
struct Body<'a>(&'a [u8]);

impl Body<'_> {
    fn count(&self, test: impl Fn(u8) -> bool) -> usize {
        self.0.iter().filter(|&&byte| test(byte)).count()
    }

    fn pairs(&self, test: impl Fn(u8, u8) -> bool) -> usize {
        self.0.windows(2).filter(|pair| test(pair[0], pair[1])).count()
    }

    /// Whether it is mostly letters once the high bits are cleared, with few unknown codes.
    fn is_writing(&self) -> bool {
        let is_odd = |code| code < 32 && !matches!(code, 9..=15 | 27 | 28 | 30 | 31);
        let odd = self.count(|byte| is_odd(byte % 128) && !TOGGLES.contains(&(byte % 128)));
        let letters = self.count(|byte| (byte % 128).is_ascii_alphanumeric() || byte % 128 == b' ');
        let length = self.0.len();
        length > 0
            && 20 * odd <= length
            && 2 * letters >= length
            && self.count(|byte| byte == 0) <= length / 100
    }

    /// Filling a line set the high bit of each word's last character. Accented letters have that bit
    /// too; but they also stand inside words, fit one language, and hide no common words.
    fn has_marked_words(&self, besides: Signs) -> bool {
        let ends = self.pairs(|a, b| a > SOFT_SPACE && matches!(b % 128, b' ' | b'\r'));
        let inner = self.pairs(|a, b| a > SOFT_SPACE && (b % 128).is_ascii_alphabetic());
        match besides {
            Signs::SoftReturns => return inner <= ends || !guess::reads_well(self.0),
            Signs::Codes => return 4 * inner <= ends && !guess::reads_well(self.0),
            Signs::None => {}
        }
        let word_ends = self.pairs(|a, b| (a % 128).is_ascii_graphic() && b % 128 == b' ');
        let words = self.0.split(|byte| byte % 128 <= b' ');
        let hidden = words.filter(|word| word.last() > Some(&SOFT_SPACE)).filter(|word| {
            let plain: Vec<u8> =
                word.iter().map(|byte| (byte % 128).to_ascii_lowercase()).collect();
            plain.len() > 1 && guess::is_common_word(&plain)
        });
        2 * ends >= word_ends
            && 4 * inner <= ends
            && 12 * hidden.count() >= ends.max(13)
            && !guess::reads_well(self.0)
    }
}

/// Whether a line of it is one of WordStar's commands.
pub fn has_dot_commands(text: &[u8]) -> bool {
    text.split(|&byte| byte == b'\n').any(|line| match line {
        [b'.', a, b, rest @ ..] if rest.first().is_none_or(|it| !it.is_ascii_alphabetic()) => {
            COMMANDS.split(' ').any(|name| name.as_bytes().eq_ignore_ascii_case(&[*a, *b]))
        }
        _ => false,
    })
}

/// Whether a file with no header shows enough of WordStar's habits.
pub fn is_likely(head: &[u8]) -> bool {
    let body = Body(head.split(|&byte| byte == END_OF_FILE).next().unwrap_or_default());
    let is_utf8 =
        body.0.utf8_chunks().next().is_some_and(|first| {
            !first.valid().is_ascii() && first.valid().len() + 3 >= body.0.len()
        });
    if !body.is_writing() || is_utf8 {
        return false;
    }
    let is_ended = head.len() > body.0.len();
    let is_dos = body.pairs(|a, b| a % 128 != b'\r' && b == b'\n') == 0;
    let soft_returns = body.pairs(|a, b| a == SOFT_RETURN && b % 128 == b'\n');
    let extended = body.0.windows(3).filter(|three| three[0] == 0x1B && three[2] == 0x1C).count();
    let toggles = body.count(|byte| TOGGLES.contains(&byte));
    let is_filled = head.len() > body.0.len() + 1 && head.len().is_multiple_of(128);
    // One alone may be a letter before a line feed.
    let has_returns = soft_returns > 1 || body.pairs(|a, b| [a, b] == *b"\r\n") > 0;
    if soft_returns > 0 && (is_ended || (is_dos && has_returns)) {
        return body.has_marked_words(Signs::SoftReturns);
    }
    if body.count(|byte| byte >= 128 && byte != 0x8A) > extended {
        let has_codes = toggles + extended + soft_returns > 0 || is_filled;
        return is_dos && body.has_marked_words(if has_codes { Signs::Codes } else { Signs::None });
    }
    let has_styles = (toggles >= 2 || extended > 0)
        && (is_ended || toggles.is_multiple_of(2))
        && 4 * toggles < body.0.len();
    is_dos && (has_styles || (is_ended && has_dot_commands(body.0)))
}
