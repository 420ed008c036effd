//! The first release did not record what the archivist chose. But whatever it would not have done
//! by itself must have been chosen, so its ways of recognising text are kept here, unchanging.

use std::io;

use uvc_archive::{Item, Note};
use uvc_restore::{Element, Value};
use uvc_words::wordstar::sequence_length;

use super::Earlier;
use crate::Options;
use crate::decoders::{BYTES, CUSTOM};
use crate::derive::has_derived_parts;
use crate::identify::{TEXT, WORDSTAR};
use crate::origin::{Choice, Origin};
use crate::source::Source;

pub fn origin(
    source: &Source,
    old: &Item,
    earlier: &Earlier,
    options: &Options,
) -> io::Result<Origin> {
    let is_of_bag = |note: &&Note| {
        ["the bag's ", "bag's manifest", "is not a checksum and a path"]
            .iter()
            .any(|it| note.text.contains(it))
    };
    Ok(Origin {
        choice: choice(source.open()?.content()?.head(), old, options),
        bag: old.notes.iter().filter(is_of_bag).cloned().collect(),
        dpi: has_derived_parts(old).then(|| resolution(old, earlier)).flatten(),
        ..Origin::default()
    })
}

/// Very large pages had less than was asked for.
fn resolution(old: &Item, earlier: &Earlier) -> Option<u32> {
    let elements = earlier.restorer.elements(&old.parts[0]).ok()?.map_while(Result::ok);
    let of_page = |element| match element {
        Element::Value(field, Value::Num(dpi)) if field.name == "Resolution" => dpi.to_i64(),
        _ => None,
    };
    u32::try_from(elements.filter_map(of_page).max()?).ok().filter(|dpi| (1..=1200).contains(dpi))
}

fn choice(head: &[u8], old: &Item, options: &Options) -> Choice {
    let says = |text| old.notes.iter().any(|note| note.text.contains(text));
    let decoder = old.parts.first().map_or(BYTES, |part| part.decoder.as_str());
    let encoding = decoder.strip_prefix("text-").filter(|name| match *name {
        "utf-8" => false,
        "utf-16le" | "utf-16be" => !is_utf16(head),
        _ => !says("its encoding is a guess"),
    });
    let format = match decoder {
        _ if has_derived_parts(old) || (decoder == BYTES && says("not decodable")) => "pdf",
        _ if decoder.starts_with("text-") => TEXT,
        other => other,
    };
    let signed = ["gif", "jpeg", "pdf", "png", "tiff"].into_iter().find(|name| {
        options.format_named(name).is_some_and(|it| it.descriptor.has_signature_in(head))
    });
    let is_chosen = match format {
        CUSTOM => false,
        BYTES => !says("stored as bytes") && !says("it is empty"),
        WORDSTAR => signed.is_some() || !is_wordstar(head),
        TEXT if signed.is_some() => true,
        TEXT if is_utf16(head) || head.starts_with(b"\xEF\xBB\xBF") => false,
        TEXT if decoder.contains("utf-16") => false,
        TEXT => !is_text(head) || (encoding.is_none() && is_wordstar(head)),
        _ => signed != Some(format),
    };
    Choice { format: is_chosen.then(|| format.into()), encoding: encoding.map(String::from) }
}

fn is_utf16(head: &[u8]) -> bool {
    let ascii =
        |low: usize| head.chunks_exact(2).filter(|it| it[1 - low] == 0 && it[low] < 128).count();
    matches!(head, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..])
        || (4 * (ascii(0) + ascii(1)) > head.len() && ascii(0).min(ascii(1)) == 0)
}

fn is_text(head: &[u8]) -> bool {
    let odd = head.iter().filter(|&&byte| byte < 32 && !matches!(byte, 7..=13 | 26 | 27)).count();
    let is_spaced = head.len() < 64 || head.iter().any(u8::is_ascii_whitespace);
    let fits = match std::str::from_utf8(head) {
        Ok(_) => 4 * odd <= head.len(),
        Err(_) => 50 * odd <= head.len() && is_spaced,
    };
    fits && !head.is_empty() && !head.contains(&0)
}

fn is_wordstar(head: &[u8]) -> bool {
    if sequence_length(head).is_some_and(|length| length >= 8 && head[3] == 0) {
        return true;
    }
    let text = head.split(|&byte| byte == 26).next().unwrap_or_default();
    let count = |test: fn(u8) -> bool| text.iter().filter(|&&byte| test(byte)).count();
    let pairs = |test: fn(u8, u8) -> bool| text.windows(2).filter(|it| test(it[0], it[1])).count();
    let odd = count(|it| matches!(it % 128, 0 | 1 | 3 | 5..=8 | 16..=18 | 21 | 23 | 26 | 29));
    let letters = count(|it| (it % 128).is_ascii_alphanumeric() || it % 128 == b' ');
    let (length, high) = (text.len(), count(|it| it >= 128));
    let is_unlike = length == 0 || 20 * odd > length || 2 * letters < length;
    if is_unlike || count(|it| it == 0) > length / 100 || (high > 0 && str::from_utf8(text).is_ok())
    {
        return false;
    }
    let (is_ended, is_dos) = (head.len() > length, pairs(|a, b| a % 128 != 13 && b == 10) == 0);
    let soft_returns = pairs(|a, b| a == 0x8D && b % 128 == 10);
    let marked = pairs(|a, b| a > 0xA0 && matches!(b % 128, 32 | 13));
    let is_marked = 2 * marked >= pairs(|a, b| (a % 128).is_ascii_graphic() && b % 128 == 32)
        && 5 * (marked + soft_returns + pairs(|_, b| b == 0xA0)) >= 2 * high
        && marked >= if is_ended { 2 } else { 4 };
    let toggles = count(|it| matches!(it, 2 | 4 | 19 | 20 | 22 | 24 | 25));
    let is_styled = (toggles >= 2 || text.windows(3).any(|it| it[0] == 27 && it[2] == 28))
        && (is_ended || toggles % 2 == 0)
        && 4 * toggles < length;
    let has_commands = is_ended && uvc_identify::has_dot_commands(text);
    (soft_returns > 0 && (is_dos || is_ended))
        || (is_dos && (is_marked || is_styled || has_commands))
}
