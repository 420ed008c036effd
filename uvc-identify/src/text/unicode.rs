//! Recognises UTF-16 and UTF-32, and tells them from numbers of those sizes.

use std::collections::BTreeSet;

use super::survey::{is_odd_control, is_smooth};
use super::{Basis, Text};

pub const UTF_8_MARK: &[u8] = b"\xEF\xBB\xBF";

pub fn wide(head: &[u8]) -> Option<Text> {
    let (little, big) =
        (("utf-16le", u16::from_le_bytes as _), ("utf-16be", u16::from_be_bytes as _));
    let read = |bytes: &[u8], basis, (name, number): (&'static str, fn([u8; 2]) -> u16)| {
        let mut units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(number).collect();
        while units.pop_if(|last| [0, 26].contains(last)).is_some() {}
        let is_text = is_clean(&units)
            && is_coherent(&units)
            && (basis == Basis::Shown || is_alphabetic(&units));
        is_text.then(|| Text::new(name, basis))
    };
    let is_utf32 = |rest: &[u8], number: fn([u8; 4]) -> u32| {
        let is_fit = |code: u32| {
            char::from_u32(code).is_some() && (code > 31 || !is_odd_control(code as u8))
        };
        let codes = rest.as_chunks().0;
        !codes.is_empty() && codes.iter().all(|code| number(*code) != 0 && is_fit(number(*code)))
    };
    let utf32 = Text::new("utf-32", Basis::Unsupported);
    match head {
        [0xFF, 0xFE, 0, 0, rest @ ..] => is_utf32(rest, u32::from_le_bytes).then_some(utf32),
        [0, 0, 0xFE, 0xFF, rest @ ..] => is_utf32(rest, u32::from_be_bytes).then_some(utf32),
        [0xFF, 0xFE, rest @ ..] => read(rest, Basis::Shown, little),
        [0xFE, 0xFF, rest @ ..] => read(rest, Basis::Shown, big),
        _ if head.len() < 8 || head.len() % 2 == 1 || !head.contains(&0) => None,
        _ => read(head, Basis::Guessed, little).or_else(|| read(head, Basis::Guessed, big)),
    }
}

fn has_lines(units: &[u16]) -> bool {
    units.iter().any(|unit| [9, 10, 13].contains(unit))
}

/// Whether hardly anything in it is no character, and it is no wave.
fn is_clean(units: &[u16]) -> bool {
    let odd = char::decode_utf16(units.iter().copied()).filter(|character| match *character {
        Ok(control @ ..' ') => is_odd_control(control as u8),
        Ok(other) => matches!(other, '\u{80}'..='\u{9F}' | '\u{FFFE}' | '\u{FFFF}'),
        Err(_) => true,
    });
    !units.contains(&0)
        && odd.count() <= units.len().min(200).div_ceil(100) + units.len() / 200
        && (has_lines(units) || !is_smooth(units))
}

/// Whether it has ASCII, or else keeps to a few alphabets or to the scripts of East Asia. Numbers that
/// happen to begin like a mark do neither.
fn is_coherent(units: &[u16]) -> bool {
    let is_eastern =
        |unit: u16| matches!(unit >> 8, 0x20..=0x27 | 0x30 | 0x4E..=0x9F | 0xFE | 0xFF);
    let is_hangul_or_pair = |unit: u16| matches!(unit >> 8, 0xAC..=0xDF);
    let blocks: BTreeSet<_> = units.iter().map(|unit| unit / 256).collect();
    let count = |test: &dyn Fn(u16) -> bool| units.iter().filter(|&&unit| test(unit)).count();
    let ascii = count(&|unit| unit < 128);
    10 * ascii >= units.len()
        || blocks.len() <= 4
        || 10 * (ascii + count(&|it| is_eastern(it) || is_hangul_or_pair(it))) >= 9 * units.len()
}

/// Without a mark, only text with spaces or lines, in an alphabet or two, is recognised.
fn is_alphabetic(units: &[u16]) -> bool {
    let count = |test: fn(u16) -> bool| units.iter().filter(|&&unit| test(unit)).count();
    let blocks: BTreeSet<_> = units.iter().map(|unit| unit / 256).collect();
    let is_short_word = units.len() < 32 && count(|unit| (32..127).contains(&unit)) == units.len();
    let is_spaced = has_lines(units) || 30 * count(|unit| unit == 32) >= units.len();
    units.len() >= 4
        && (is_spaced || is_short_word)
        && count(|unit| unit < 32 && is_odd_control(unit as u8)) == 0
        && (2 * count(|unit| unit < 128) > units.len()
            || (blocks.len() <= 4 && 12 * count(|unit| unit < 128) > units.len()))
}
