//! The second header, which holds the tags (Vorbis I, section 5).

use remarks::{Omissions, wording};
use sound::Properties;
use uvc_decoder::warn;

pub fn read(packet: &[u8], omissions: &mut Omissions) -> Properties {
    let mut said = Vec::new();
    if read_into(&mut said, packet, omissions).is_none() {
        warn("its tags are damaged");
    }
    said
}

fn read_into(said: &mut Properties, packet: &[u8], omissions: &mut Omissions) -> Option<()> {
    let rest = &mut packet.strip_prefix(b"\x03vorbis")?;
    said.push(("Vendor".into(), take_text(rest)?));
    for _ in 0..take_number(rest)? {
        let comment = take_text(rest)?;
        let (name, words) = comment.split_once('=').unwrap_or((&comment, ""));
        if matches!(&*name.to_ascii_uppercase(), "METADATA_BLOCK_PICTURE" | "COVERART") {
            omissions.add("an attached picture");
        } else {
            said.push((name.into(), words.into()));
        }
    }
    Some(())
}

fn take_number(rest: &mut &[u8]) -> Option<u32> {
    Some(u32::from_le_bytes(rest.split_off(..4)?.try_into().ok()?))
}

fn take_text(rest: &mut &[u8]) -> Option<String> {
    let length = take_number(rest)? as usize;
    rest.split_off(..length).map(wording)
}
