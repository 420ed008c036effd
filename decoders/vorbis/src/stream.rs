//! One Vorbis stream, which makes one Recording: three headers, and then packets of sound.

use std::mem::take;

use lewton::audio::{PreviousWindowRight, read_audio_packet_generic};
use lewton::header::{
    HeaderReadError, IdentHeader, SetupHeader, read_header_ident, read_header_setup,
};
use remarks::Omissions;
use sound::Recording;
use uvc_decoder::{Fault, warn};

use crate::comments;
use crate::ogg::Page;

/// For each count of channels (4.3.9).
const PLACES: [&str; 8] = [
    "FRONT_CENTRE",
    "FRONT_LEFT FRONT_RIGHT",
    "FRONT_LEFT FRONT_CENTRE FRONT_RIGHT",
    "FRONT_LEFT FRONT_RIGHT BACK_LEFT BACK_RIGHT",
    "FRONT_LEFT FRONT_CENTRE FRONT_RIGHT BACK_LEFT BACK_RIGHT",
    "FRONT_LEFT FRONT_CENTRE FRONT_RIGHT BACK_LEFT BACK_RIGHT LOW_FREQUENCY",
    "FRONT_LEFT FRONT_CENTRE FRONT_RIGHT SIDE_LEFT SIDE_RIGHT BACK_CENTRE LOW_FREQUENCY",
    "FRONT_LEFT FRONT_CENTRE FRONT_RIGHT SIDE_LEFT SIDE_RIGHT BACK_LEFT BACK_RIGHT LOW_FREQUENCY",
];

/// The order in which the view has channels from any other format, as a WAV file must.
const ORDER: &str = "FRONT_LEFT FRONT_RIGHT FRONT_CENTRE LOW_FREQUENCY BACK_LEFT BACK_RIGHT \
    BACK_CENTRE SIDE_LEFT SIDE_RIGHT";

/// What there is once the headers have been read.
struct Playing {
    identity: IdentHeader,
    setup: SetupHeader,
    /// The end of the last packet, which overlaps the next.
    overlap: PreviousWindowRight,
    /// For each channel of the recording, that of the stream.
    channels: Vec<usize>,
    recording: Recording,
}

#[derive(Default)]
pub struct Stream {
    pub serial: u32,
    next_page: u32,
    /// What has come of the next packet.
    packet: Vec<u8>,
    /// The beginning of the next packet is lost.
    is_skipping: bool,
    headers: Vec<Vec<u8>>,
    playing: Option<Playing>,
    /// Where the last page with sound said that it ended.
    position: Option<i64>,
    /// Those of the last packet.
    last_moments: usize,
    has_ended: bool,
}

impl Stream {
    pub fn new(first: &Page) -> Stream {
        Stream { serial: first.serial, next_page: first.number, ..Stream::default() }
    }

    pub fn has_begun(&self) -> bool {
        self.headers.len() > 1
    }

    pub fn read(&mut self, page: &Page, omissions: &mut Omissions) -> Result<(), Fault> {
        let is_inside_packet = self.is_skipping || !self.packet.is_empty();
        if page.number != self.next_page || page.continues != is_inside_packet {
            warn(&format!("Ogg pages are missing before byte {}", page.at));
            self.playing.as_mut().ok_or_else(lost_headers)?.overlap = PreviousWindowRight::new();
            self.packet.clear();
            self.is_skipping = page.continues;
            // So that nothing is trimmed on this page.
            self.position = Some(i64::MIN);
        }
        self.next_page = page.number.wrapping_add(1);
        self.has_ended = page.is_last;
        let mut body = page.body;
        for &length in page.pieces {
            self.packet.extend_from_slice(body.split_off(..length.into()).unwrap_or_default());
            if length < 255 {
                let packet = take(&mut self.packet);
                if !take(&mut self.is_skipping) && !packet.is_empty() {
                    self.read_packet(packet, page.at, omissions)?;
                }
            }
        }
        self.release(page);
        Ok(())
    }

    fn read_packet(
        &mut self,
        packet: Vec<u8>,
        at: u64,
        omissions: &mut Omissions,
    ) -> Result<(), Fault> {
        let Some(Playing { identity, setup, overlap, channels, recording }) = &mut self.playing
        else {
            self.headers.push(packet);
            if let [identity, tags, setup] = &self.headers[..] {
                self.playing = Some(begin(identity, tags, setup, omissions)?);
            }
            return Ok(());
        };
        match read_audio_packet_generic::<Vec<Vec<f32>>>(identity, setup, &packet, overlap) {
            Ok(planes) => {
                self.last_moments = planes[0].len();
                recording.hold(|channel| &planes[channels[channel]]);
            }
            Err(_) => warn(&format!("a packet in the page at byte {at} is damaged")),
        }
        Ok(())
    }

    /// The first and last pages may state fewer moments than they have, by part of a packet (A.2).
    fn release(&mut self, page: &Page) {
        let recording = self.playing.as_mut().map(|it| &mut it.recording);
        let Some(recording) = recording.filter(|it| it.held() > 0) else {
            return;
        };
        let count = recording.held();
        let reached = self.position.unwrap_or(0).saturating_add(count as i64);
        let excess = reached.saturating_sub(page.position).clamp(0, self.last_moments as i64);
        recording.release(match self.position {
            _ if page.position < 0 => 0..count,
            _ if page.is_last => 0..count - excess as usize,
            None => excess as usize..count,
            Some(_) => 0..count,
        });
        self.position = Some(if page.position < 0 { reached } else { page.position });
    }

    pub fn end(self) -> Result<(), Fault> {
        let recording = self.playing.ok_or_else(lost_headers)?.recording;
        if !self.has_ended || !self.packet.is_empty() {
            warn("it ends before its last Ogg page");
        }
        recording.end();
        Ok(())
    }
}

fn lost_headers() -> Fault {
    Fault::BadData("its headers are damaged or cut short".into())
}

fn begin(
    identity: &[u8],
    tags: &[u8],
    setup: &[u8],
    omissions: &mut Omissions,
) -> Result<Playing, Fault> {
    let fault = |error| match error {
        HeaderReadError::UnsupportedVorbisVersion => Fault::Unsupported(error.to_string()),
        _ => lost_headers(),
    };
    let identity = read_header_ident(identity).map_err(fault)?;
    let sizes = (identity.blocksize_0, identity.blocksize_1);
    let setup = read_header_setup(setup, identity.audio_channels, sizes).map_err(fault)?;
    let count = usize::from(identity.audio_channels);
    let places = PLACES.get(count - 1).map_or(vec!["UNKNOWN"; count], |it| it.split(' ').collect());
    let mut channels = Vec::from_iter(0..count);
    channels.sort_by_key(|&channel| ORDER.find(places[channel]));
    let places = Vec::from_iter(channels.iter().map(|&channel| places[channel]));
    let said = comments::read(tags, omissions);
    let recording = Recording::begin(identity.audio_sample_rate, &places, None, &said);
    Ok(Playing { identity, setup, overlap: PreviousWindowRight::new(), channels, recording })
}
