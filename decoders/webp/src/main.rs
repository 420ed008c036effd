//! WebP (RFC 9649), as the picture view.

mod animation;
mod exif;
mod riff;
mod still;

use remarks::{Omissions, printable, property, wording};
use uvc_decoder::{Fault, bytes, close, data, number, open, run, tag, text, warn};

use animation::Canvas;
use riff::{Chunk, find, little_endian};
use still::Still;

const HAS_ALPHA: u8 = 0x10;
const IS_ANIMATED: u8 = 0x02;
const ANNOUNCED: [(u8, &[u8; 4]); 3] = [(0x20, b"ICCP"), (0x08, b"EXIF"), (0x04, b"XMP ")];

fn main() {
    run(decode);
}

fn bad(cause: &str) -> Fault {
    Fault::BadData(cause.into())
}

fn decode() -> Result<(), Fault> {
    let file = data();
    let mut omissions = Omissions::default();
    let chunks = riff::of_file(&file, &mut omissions)?;
    let (flags, size) = match find(&chunks, b"VP8X") {
        Some(header @ [flags, _, _, _, _, _, _, _, _, _, ..]) => {
            (*flags, Some((little_endian(&header[4..7]) + 1, little_endian(&header[7..10]) + 1)))
        }
        Some(_) => return Err(bad("its header is too short")),
        None => (0, None),
    };
    for (flag, name) in ANNOUNCED {
        if flags & flag != 0 && find(&chunks, name).is_none() {
            warn(&format!("it announces the chunk {}, which is missing", printable(name)));
        }
    }
    name_omissions(&chunks, flags & IS_ANIMATED != 0, &mut omissions);
    match size {
        Some(size) if flags & IS_ANIMATED != 0 => {
            emit_animation(&chunks, size, &mut omissions)?;
        }
        _ => emit_still(&chunks, &Still::decode(&chunks, size, flags & HAS_ALPHA != 0)?),
    }
    close(tag!(Image));
    omissions.emit();
    close(tag!(Picture));
    Ok(())
}

fn name_omissions(chunks: &[Chunk], is_animated: bool, omissions: &mut Omissions) {
    let mut seen = Vec::new();
    for Chunk { name, .. } in chunks {
        match *name {
            b"ANMF" if is_animated => {}
            b"EXIF" => omissions.add("its Exif data"),
            name if seen.contains(&name) => {
                omissions.add(format!("a further chunk {}", printable(name)));
            }
            b"VP8X" | b"ICCP" | b"XMP " | b"ANIM" => seen.push(name),
            b"VP8 " | b"VP8L" | b"ALPH" if !is_animated => seen.push(name),
            b"VP8 " | b"VP8L" | b"ANMF" => warn("it has a picture that its header does not allow"),
            name => omissions.add(format!("the chunk {}", printable(name))),
        }
    }
}

fn begin_image(chunks: &[Chunk], (width, height): (u32, u32), has_alpha: bool) {
    open(tag!(Picture));
    open(tag!(Image));
    number(tag!(Width), width);
    number(tag!(Height), height);
    text(tag!(Colour_model), if has_alpha { "RGB_ALPHA" } else { "RGB" });
    number(tag!(Bit_depth), 8);
    if let Some(profile) = find(chunks, b"ICCP") {
        bytes(tag!(ICC_profile), profile);
    }
    if let Some(orientation) = find(chunks, b"EXIF").and_then(exif::orientation) {
        number(tag!(Orientation), orientation);
    }
    if let Some(xmp) = find(chunks, b"XMP ") {
        property("XMP", wording(xmp).trim_end_matches('\0'));
    }
}

fn emit_still(chunks: &[Chunk], still: &Still) {
    begin_image(chunks, still.size, still.has_alpha);
    open(tag!(Frame));
    still.rows().for_each(|row| bytes(tag!(Row), row));
    close(tag!(Frame));
}

fn emit_animation(
    chunks: &[Chunk],
    size: (u32, u32),
    omissions: &mut Omissions,
) -> Result<(), Fault> {
    let Some(&[blue, green, red, alpha, low, high, ..]) = find(chunks, b"ANIM") else {
        return Err(bad("the header of its animation is missing"));
    };
    find(chunks, b"ANMF").ok_or_else(|| bad("its animation has no frame"))?;
    let mut canvas = Canvas::new(size)?;
    // A frame that does not cover the canvas leaves it transparent, whatever the header says.
    begin_image(chunks, size, true);
    property("Background", &format!("red {red}, green {green}, blue {blue}, alpha {alpha}"));
    number(tag!(Plays), u16::from_le_bytes([low, high]));
    for frame in chunks.iter().filter(|it| it.name == b"ANMF") {
        let delay = canvas.draw(frame.content, omissions)?;
        open(tag!(Frame));
        number(tag!(Delay), delay);
        canvas.rows().for_each(|row| bytes(tag!(Row), row));
        close(tag!(Frame));
    }
    Ok(())
}
