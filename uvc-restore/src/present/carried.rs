//! What goes with an image's pixels into a PNG or TIFF file.

use super::picture::{Colours, Image};

/// A property that both formats have a place for.
pub struct Described {
    /// As Exif and as PNG call it.
    pub names: [&'static str; 2],
    pub tiff_field: u16,
}

pub const XMP: Described = Described { names: ["XMP", "XML:com.adobe.xmp"], tiff_field: 700 };

pub const DESCRIBED: [Described; 10] = [
    Described { names: ["DocumentName", "Title"], tiff_field: 269 },
    Described { names: ["ImageDescription", "Description"], tiff_field: 270 },
    Described { names: ["Make", "Make"], tiff_field: 271 },
    Described { names: ["Model", "Source"], tiff_field: 272 },
    Described { names: ["Software", "Software"], tiff_field: 305 },
    Described { names: ["DateTime", "DateTime"], tiff_field: 306 },
    Described { names: ["Artist", "Author"], tiff_field: 315 },
    XMP,
    Described { names: ["Copyright", "Copyright"], tiff_field: 33432 },
    Described { names: ["DateTimeOriginal", "DateTimeOriginal"], tiff_field: 36867 },
];

/// The image's ICC profile, if it is whole and is one for pixels with these colours.
pub fn profile_for(image: &Image, colours: Colours) -> Option<&[u8]> {
    let profile = image.profile.as_deref().filter(|_| colours == image.layout.colours)?;
    let number = |bytes: &[u8], at: usize| {
        Some(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
    };
    let profile = profile.get(..number(profile, 0)?)?;
    let space = match colours {
        Colours::Grey => b"GRAY",
        Colours::Rgb => b"RGB ",
        Colours::Cmyk => b"CMYK",
    };
    let entries = profile.get(132..)?.get(..number(profile, 128)?.checked_mul(12)?)?;
    let is_within = |entry: &[u8]| {
        let end = number(entry, 4).zip(number(entry, 8)).and_then(|(at, n)| at.checked_add(n));
        end.is_some_and(|end| end <= profile.len())
    };
    let is_valid = &profile[16..20] == space
        && matches!(&profile[12..16], b"scnr" | b"mntr" | b"prtr" | b"spac")
        && matches!(&profile[20..24], b"XYZ " | b"Lab ")
        && &profile[36..40] == b"acsp"
        && (profile[8] < 4 || profile.len().is_multiple_of(4))
        && entries.chunks(12).all(is_within);
    is_valid.then_some(profile)
}
