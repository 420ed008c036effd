//! Vorbis I in Ogg, as the sound view. The crate decodes each packet. They are found here, so that
//! nothing is passed over without a word.

mod comments;
mod ogg;
mod stream;

use maths as _;
use remarks::Omissions;
use uvc_decoder::{Fault, close, open, run, tag, warn};

use ogg::Pages;
use stream::Stream;

fn main() {
    run(decode);
}

fn decode() -> Result<(), Fault> {
    let (mut pages, mut omissions) = (Pages::default(), Omissions::default());
    let mut stream: Option<Stream> = None;
    // The serial numbers of streams that are not decoded, and have been named.
    let mut others = Vec::new();
    open(tag!(Sound));
    while let Some(page) = pages.next(&mut omissions) {
        // In a chain, each stream begins after the one before. Streams side by side begin together.
        if page.is_first && page.body.starts_with(b"\x01vorbis") {
            if let Some(old) = stream.take_if(|it| it.has_begun() || it.serial == page.serial) {
                old.end()?;
            }
            stream.get_or_insert_with(|| Stream::new(&page));
        }
        if let Some(stream) = stream.as_mut().filter(|it| it.serial == page.serial) {
            stream.read(&page, &mut omissions)?;
        } else if !others.contains(&page.serial) {
            others.push(page.serial);
            if !page.is_first {
                warn(&format!("the stream at byte {} has lost its beginning", page.at));
            } else if page.body.starts_with(b"fishead\0") {
                omissions.add("its Ogg Skeleton");
            } else {
                warn(&format!(
                    "it has a further stream, at byte {}, which is not decoded",
                    page.at
                ));
            }
        }
    }
    stream.ok_or_else(|| Fault::BadData("no Vorbis stream begins in it".into()))?.end()?;
    omissions.emit();
    close(tag!(Sound));
    Ok(())
}
