//! Names, types, sizes and counts, as people read them.

use uvc_restore::internals::Text;

/// By a piece of a media type, where that itself would say little.
const NAMES: &[(&str, &str)] = &[
    ("octet-stream", "Unknown format"),
    ("x-empty", "Empty file"),
    ("presentationml", "PowerPoint slides"),
    ("ms-powerpoint", "PowerPoint 97 slides"),
    ("opendocument.presentation", "OpenDocument slides"),
    ("opendocument.graphics", "OpenDocument drawing"),
    ("spreadsheetml", "Excel workbook"),
    ("ms-excel", "Excel 97 workbook"),
    ("wordprocessingml", "Word document"),
    ("msword", "Old Word document"),
    ("opendocument.text", "OpenDocument text"),
    ("opendocument.spreadsheet", "OpenDocument sheet"),
    ("wordstar", "WordStar document"),
    ("text/plain", "Plain text"),
    ("rfc822", "Mail message"),
    ("mbox", "Mailbox"),
    ("image/jp2", "JPEG 2000 image"),
    ("ms-outlook", "Outlook mail"),
    ("msaccess", "Access database"),
    ("wordperfect", "WordPerfect document"),
    ("photoshop", "Photoshop image"),
    ("postscript", "PostScript file"),
    ("sqlite", "SQLite database"),
    ("executable", "Program"),
    ("audio/mpeg", "MP3 audio"),
    ("x-id3v2", "Tagged audio"),
    ("quicktime", "QuickTime video"),
    ("matroska", "Matroska video"),
    ("msvideo", "AVI video"),
    ("7z-", "7-Zip archive"),
    ("x-tar", "Tar archive"),
];

/// What a file of this type is, such as `WEBP image`.
pub fn described(media_type: &str) -> String {
    if let Some((_, name)) = NAMES.iter().find(|it| media_type.contains(it.0)) {
        return (*name).into();
    }
    let (family, own) = media_type.split_once('/').unwrap_or(("", media_type));
    let own =
        own.split('+').next().unwrap_or(own).trim_start_matches("x-").trim_start_matches("vnd.");
    let noun = if ["image", "audio", "video", "font", "text", "model"].contains(&family) {
        family
    } else {
        "file"
    };
    format!("{} {noun}", if own.len() <= 5 { own.to_uppercase() } else { own.into() })
}

/// A name as HTML, which may break after a separator, before a dot but its extension's, or where a word begins with a capital.
pub fn breakable(name: &str) -> String {
    let (mut html, mut start, mut last) = (String::new(), 0, ' ');
    for (at, next) in name.char_indices() {
        let may_break = (matches!(last, '_' | '/' | ',' | '+' | '-') && next.is_alphanumeric())
            || (last.is_alphanumeric() && next == '.' && name.len() - at > 5)
            || (last.is_lowercase() && next.is_uppercase());
        // A short name has no need to.
        if may_break && name.len() > 14 {
            html += &format!("{}<wbr>", Text(&name[start..at]));
            start = at;
        }
        last = next;
    }
    format!("{html}{}", Text(&name[start..]))
}

pub fn size(bytes: u64) -> String {
    let power = bytes.max(1).ilog(1000).min(5);
    let unit = ["bytes", "kB", "MB", "GB", "TB", "PB"][power as usize];
    format!("{:.*} {unit}", usize::from(power > 0), bytes as f64 / 1000f64.powi(power as i32))
}

/// With commas between its thousands.
pub fn number(count: u64) -> String {
    if count < 1000 {
        count.to_string()
    } else {
        format!("{},{:03}", number(count / 1000), count % 1000)
    }
}

pub fn items(count: u64) -> String {
    format!("{} item{}", number(count), if count == 1 { "" } else { "s" })
}
