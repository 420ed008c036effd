//! Strips a WordStar file to its plain words. This shares nothing with the decoder, so that each is
//! a check on the other.

use uvc_encodings::code_page;

/// The byte that ends the text.
pub const END_OF_FILE: u8 = 0x1A;

/// The length of the symmetrical sequence that the bytes begin with.
pub fn sequence_length(bytes: &[u8]) -> Option<usize> {
    let &[0x1D, low, high, ..] = bytes else { return None };
    let count = usize::from(u16::from_le_bytes([low, high]));
    (count >= 4 && bytes.get(count..count + 3)? == [low, high, 0x1D]).then_some(count + 3)
}

/// The paragraphs of the body, with every code, command and note taken out and wrapped lines joined.
pub(crate) fn strip(mut bytes: &[u8]) -> Vec<String> {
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
