//! Recognises a WordStar file.

use uvc_words::wordstar::{END_OF_FILE, sequence_length};

const TOGGLES: [u8; 7] = [0x02, 0x04, 0x13, 0x14, 0x16, 0x18, 0x19];

/// The release that the header names, in two decimal digits. Files before release 5 have none.
pub fn release(head: &[u8]) -> Option<u8> {
    sequence_length(head).filter(|&length| length >= 8 && head[3] == 0).map(|_| head[4])
}

/// Whether a file with no header shows enough of WordStar's habits.
pub fn is_likely(head: &[u8]) -> bool {
    let text = head.split(|&byte| byte == END_OF_FILE).next().unwrap_or_default();
    let count = |test: &dyn Fn(u8) -> bool| text.iter().filter(|&&byte| test(byte)).count();
    let odd = count(&|byte| {
        byte % 128 < 32
            && !matches!(byte % 128, 9..=15 | 27 | 28 | 30 | 31)
            && !TOGGLES.contains(&(byte % 128))
    });
    let letters = count(&|byte| (byte % 128).is_ascii_alphanumeric() || byte % 128 == b' ');
    if text.is_empty()
        || 20 * odd > text.len()
        || 2 * letters < text.len()
        || count(&|byte| byte == 0) > text.len() / 100
    {
        return false;
    }
    let pairs = |test: &dyn Fn(u8, u8) -> bool| {
        text.windows(2).filter(|pair| test(pair[0], pair[1])).count()
    };
    let (high, soft_returns) =
        (count(&|byte| byte >= 128), pairs(&|a, b| a == 0x8D && b % 128 == b'\n'));
    // Filling a line set the high bit of each word's last character.
    let marked_ends = pairs(&|a, b| a > 0xA0 && matches!(b % 128, b' ' | b'\r'));
    let word_ends = pairs(&|a, b| (a % 128).is_ascii_graphic() && b % 128 == b' ');
    let toggles = count(&|byte| TOGGLES.contains(&byte));
    let extended = text.windows(3).filter(|three| three[0] == 0x1B && three[2] == 0x1C).count();
    let is_command = |line: &&[u8]| {
        let known = "PA PL PO PN OP MT MB HE FO LM RM CW LH CP OJ UJ IG HM FM PC SR LS";
        line.len() >= 3
            && line[0] == b'.'
            && known.split(' ').any(|name| line[1..3].eq_ignore_ascii_case(name.as_bytes()))
            && line.get(3).is_none_or(|byte| !byte.is_ascii_alphabetic())
    };
    let commands = text.split(|&byte| byte == b'\n').filter(is_command).count();
    let is_ended = head.len() > text.len();
    let is_dos = pairs(&|a, b| a % 128 != b'\r' && b == b'\n') == 0;
    let is_seven_bit = high == 0;
    if !is_seven_bit && std::str::from_utf8(text).is_ok() {
        return false;
    }
    let is_marked = 2 * marked_ends >= word_ends
        && 5 * (marked_ends + soft_returns + pairs(&|_, b| b == 0xA0)) >= 2 * high;
    (soft_returns > 0 && (is_dos || is_ended))
        || (is_marked && marked_ends >= if is_ended { 2 } else { 4 } && is_dos)
        || (is_dos
            && (toggles >= 2 || extended > 0)
            && (is_ended || toggles.is_multiple_of(2))
            && 4 * toggles < text.len())
        || (is_dos && is_ended && commands > 0)
}
