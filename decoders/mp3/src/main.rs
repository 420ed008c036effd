//! MPEG audio of layers II and III (ISO 11172-3 and 13818-3), as the sound view. The crate decodes
//! each frame. They are found here, so that nothing is passed over without a word.

mod header;
mod id3;
mod info;
mod run;
mod trailers;

use std::mem::take;

use maths as _;
use remarks::Omissions;
use sound::{Properties, Window};
use uvc_decoder::{Fault, close, open, tag, warn};

use header::Header;
use info::Info;
use run::Run;
use trailers::{ID3V1_BYTES, Trailers};

fn main() {
    run::hear_complaints();
    uvc_decoder::run(decode);
}

fn decode() -> Result<(), Fault> {
    let (mut window, mut omissions) = (Window::default(), Omissions::default());
    let trailers = Trailers::read(&mut window, &mut omissions);
    let mut file = File { window, omissions, trailers, at: 0, said: Vec::new(), run: None };
    open(tag!(Sound));
    while file.at < file.trailers.start {
        file.read_next()?;
    }
    let none = || Fault::BadData("it has no frames of MPEG audio, of layer II or III".into());
    file.run.ok_or_else(none)?.end();
    file.trailers.describe(&mut file.said);
    if !file.said.is_empty() {
        file.omissions.add("an ID3 tag after the recording's end");
    }
    file.omissions.emit();
    close(tag!(Sound));
    Ok(())
}

struct File {
    window: Window,
    omissions: Omissions,
    trailers: Trailers,
    at: u64,
    /// By tags, of the recording that is to follow them.
    said: Properties,
    run: Option<Run>,
}

impl File {
    fn bytes(&mut self, at: u64, count: usize) -> &[u8] {
        self.window.at(at, self.trailers.start.saturating_sub(at).min(count as u64) as usize)
    }

    fn read_next(&mut self) -> Result<(), Fault> {
        let at = self.at;
        let goes_on = Header::parse(self.bytes(at, 4))
            .filter(|it| self.run.as_ref().is_some_and(|run| run.format == it.format));
        if let Some(header) = goes_on.or_else(|| self.sure_header(at)) {
            self.read_frame(header)?;
        } else if let Some(length) = id3::length(self.bytes(at, id3::HEADER_BYTES)) {
            id3::read(self.window.at(at, length), &mut self.said, &mut self.omissions);
            self.at += length as u64;
        } else if self.run.is_some() && trailers::is_id3v1(self.bytes(at, ID3V1_BYTES)) {
            self.omissions.add("an ID3 tag between recordings");
            self.at += ID3V1_BYTES as u64;
        } else if let Some(variant) = header::unsupported(self.bytes(at, 4))
            && self.run.is_none()
        {
            return Err(Fault::Unsupported(format!("{variant} is not decoded")));
        } else {
            self.pass_over();
        }
        Ok(())
    }

    /// Any bytes may look like a header. One is believed if another follows its frame, or nothing.
    fn sure_header(&mut self, at: u64) -> Option<Header> {
        let header = Header::parse(self.bytes(at, 4))?;
        let after = at + header.frame_bytes as u64;
        let next = Header::parse(self.bytes(after, 4));
        let is_followed = next.is_some_and(|next| next.format == header.format);
        (is_followed || after == self.trailers.start).then_some(header)
    }

    fn pass_over(&mut self) {
        let (first, mut is_blank) = (self.at, true);
        while let Some(&byte) = self.bytes(self.at, 1).first() {
            let is_tag = byte == b'I' && id3::length(self.bytes(self.at, 10)).is_some();
            // After blanks, a variant that is not decoded should still be named.
            let may_begin = is_blank && self.run.is_none() && self.at > first;
            if is_tag || (byte == 0xFF && (may_begin || self.sure_header(self.at).is_some())) {
                break;
            }
            is_blank &= byte == 0;
            self.at += 1;
        }
        let count = self.at - first;
        if is_blank && self.run.is_some() && self.at == self.trailers.start {
            self.omissions.add(format!("{count} bytes after the recording's end"));
        } else if !is_blank || self.run.is_some() {
            warn(&format!("{count} bytes at byte {first} are no frame"));
        }
    }

    fn read_frame(&mut self, header: Header) -> Result<(), Fault> {
        let at = self.at;
        self.at += header.frame_bytes as u64;
        if self.at > self.trailers.start {
            warn(&format!("it ends inside the frame at byte {at}"));
            return Ok(());
        }
        let frame = self.window.at(at, header.frame_bytes);
        let mut info = Info::parse(header, frame);
        let is_sound = info.is_none();
        // Files may have been joined.
        let is_new = !is_sound || !self.said.is_empty();
        if let Some(old) = self.run.take_if(|run| is_new || run.format != header.format) {
            old.end();
        }
        let run = match &mut self.run {
            Some(run) => run,
            None => {
                // The tags at the end are of the last recording, as far as it can be told now.
                let end = info.as_ref().and_then(|it| it.bytes).map(|bytes| at + bytes);
                if end.is_none_or(|end| end + header.frame_bytes as u64 >= self.trailers.start) {
                    self.trailers.describe(&mut self.said);
                }
                // Tools that change the loudness of frames leave this tag, and the old checksum.
                if let Some(info) = info.as_mut().filter(|_| self.trailers.has_ape_tag) {
                    info.checksum = None;
                }
                self.run.insert(Run::begin(header, info.unwrap_or_default(), take(&mut self.said))?)
            }
        };
        if is_sound {
            run.decode(header, frame, at);
        }
        Ok(())
    }
}
