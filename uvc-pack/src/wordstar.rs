//! What packing knows of WordStar: how to recognise a file, and how to strip one to its plain words.
//! The stripping shares nothing with the decoder, so that each is a check on the other.

use crate::encoding::code_page;

const END_OF_FILE: u8 = 0x1A;
const TOGGLES: [u8; 7] = [0x02, 0x04, 0x13, 0x14, 0x16, 0x18, 0x19];

/// The length of the symmetrical sequence that the bytes begin with.
fn sequence_length(bytes: &[u8]) -> Option<usize> {
    let &[0x1D, low, high, ..] = bytes else { return None };
    let count = usize::from(u16::from_le_bytes([low, high]));
    (count >= 4 && bytes.get(count..count + 3)? == [low, high, 0x1D]).then_some(count + 3)
}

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

/// The paragraphs of the body, with every code, command and note taken out and wrapped lines joined.
pub fn strip(mut bytes: &[u8]) -> Vec<String> {
    const PICTURES: &str = " ☺☻♥♦♣♠•◘○◙♂♀♪♫☼►◄↕‼¶§▬↨↑↓→←∟↔▲▼";
    let mut text = String::new();
    // Private marks for soft hyphens and soft line ends, which are dealt with afterwards.
    let (hyphen, wrap, literal) = ('\u{E000}', '\u{E001}', '\u{E002}');
    while let [byte, rest @ ..] = bytes {
        if let Some(length) = sequence_length(bytes) {
            match bytes[3] {
                3..=6 => text.push(literal),
                9 => text.push(' '),
                13 if length >= 26 => {
                    let numbers = bytes[7..].chunks(2).take(usize::from(bytes[6].min(8)));
                    let numbers =
                        numbers.map(|n| (1 + u32::from(n[0]) + 256 * u32::from(n[1])).to_string());
                    text += &numbers.collect::<Vec<_>>().join(".");
                }
                _ => {}
            }
            bytes = &bytes[length..];
            continue;
        }
        bytes = match (*byte, byte % 128, rest) {
            (END_OF_FILE, ..) => break,
            (_, 0x1B, [inner, 0x1C | 0x9C, rest @ ..]) => {
                let picture = PICTURES.chars().nth(usize::from(*inner));
                text.push(literal);
                text.extend(picture.or(code_page("cp437").map(|page| page.character(*inner))));
                rest
            }
            (_, b'\r', [0x0A | 0x8A, rest @ ..]) | (_, b'\r' | b'\n', rest) => {
                text.push(if *byte == 0x8D { wrap } else { '\n' });
                rest
            }
            (0xA0, ..) => {
                text.push(wrap);
                rest
            }
            (_, code, rest) => {
                text.extend(match code {
                    0x0C => Some('\x0C'),
                    0x0F => Some(' '),
                    0x1E | 0x1F => Some(hyphen),
                    b'\t' | 0x20..0x7F => Some(char::from(code)),
                    _ => Some(literal),
                });
                rest
            }
        };
    }
    let join = |line: &str| {
        let (mut joined, mut is_broken) = (String::new(), false);
        for character in line.chars().filter(|&character| character != literal) {
            match character {
                _ if character == hyphen => is_broken = true,
                _ if character == wrap => joined.extend(
                    (!is_broken && !joined.is_empty() && !joined.ends_with(' ')).then_some(' '),
                ),
                _ => {
                    joined.push(character);
                    is_broken = character == '-';
                }
            }
        }
        joined
    };
    let body = text.lines().filter(|line| !line.starts_with('.'));
    body.flat_map(|line| {
        line.split('\x0C').filter(move |piece| !piece.is_empty() || line.is_empty())
    })
    .map(join)
    .collect()
}
