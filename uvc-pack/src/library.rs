//! What the library of translated decoders, in `decoders/`, has a decoder for.

use uvc_identify::Kind;

/// Whether the first stream is Vorbis, or the second is and the first is only a Skeleton.
fn is_vorbis(head: &[u8]) -> bool {
    let begins = |at: usize, packet: &[u8]| {
        let page = head.get(at..).unwrap_or_default();
        page.starts_with(b"OggS") && page.get(28..).is_some_and(|it| it.starts_with(packet))
    };
    let first = if begins(0, b"fishead\0") { 28 + usize::from(head[27]) } else { 0 };
    begins(first, b"\x01vorbis")
}

/// Why a file that begins so is stored as bytes, and what would decode it.
pub fn why_only_bytes(kind: &Kind, head: &[u8]) -> String {
    let folder = match &*kind.media_type {
        "application/vnd.ms-excel" => "xls",
        "audio/mpeg" => "mp3",
        "image/jxl" => "jxl",
        "image/webp" => "webp",
        _ if is_vorbis(head) => "vorbis",
        _ => return "no decoder knows its format, so it is stored as bytes".into(),
    };
    format!(
        "it is stored as bytes, but the library has a decoder for it: in UVC's source run \
         `decoders/build -o DIR {folder}`, and then pack or repack with --decoders DIR"
    )
}
