//! A run of frames in one format, which makes one Recording.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use sound::{Properties, Recording};
use symphonia_bundle_mp3::MpaDecoder;
use symphonia_core::audio::{Audio, GenericAudioBufferRef};
use symphonia_core::codecs::audio::well_known::{CODEC_ID_MP2, CODEC_ID_MP3};
use symphonia_core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia_core::packet::PacketRef;
use symphonia_core::units::{Duration, Timestamp};
use uvc_decoder::{Fault, warn};

use crate::header::{Format, Header};
use crate::info::{Info, checksum};

pub struct Run {
    pub format: Format,
    info: Info,
    decoder: MpaDecoder,
    recording: Recording,
    frames: u64,
    checksum: u16,
    damaged_frames: u64,
    first_damaged: u64,
}

impl Run {
    pub fn begin(header: Header, info: Info, mut said: Properties) -> Result<Run, Fault> {
        let format = header.format;
        let mut parameters = AudioCodecParameters::new();
        parameters.for_codec(if format.is_layer_3 { CODEC_ID_MP3 } else { CODEC_ID_MP2 });
        let decoder = MpaDecoder::try_new(&parameters, &Default::default())?;
        let places: &[_] = match (format.is_mono, header.is_dual) {
            (true, _) => &["FRONT_CENTRE"],
            (false, true) => &["UNKNOWN"; 2],
            (false, false) => &["FRONT_LEFT", "FRONT_RIGHT"],
        };
        said.extend(info.encoder.clone().map(|name| ("Encoder".into(), name)));
        said.extend(header.emphasis.map(|kind| ("Emphasis".into(), kind.into())));
        let moments =
            info.frames.filter(|_| info.delay > 0).map(|it| it * format.frame_moments() as u64);
        let length = moments.and_then(|it| it.checked_sub(info.delay + info.padding));
        let recording = Recording::begin(format.rate, places, length, &said);
        Ok(Run {
            format,
            info,
            decoder,
            recording,
            frames: 0,
            checksum: 0,
            damaged_frames: 0,
            first_damaged: 0,
        })
    }

    /// Silence takes the place of a frame that cannot be decoded.
    pub fn decode(&mut self, header: Header, frame: &[u8], at: u64) {
        let packet = PacketRef::new(0, Timestamp::ZERO, Duration::ZERO, frame);
        let decoded = self.decoder.decode_ref(&packet);
        match &decoded {
            Ok(GenericAudioBufferRef::F32(samples)) => {
                self.recording
                    .hold(|channel| samples.plane(channel).expect("a channel is missing"));
            }
            _ => self.recording.hold_silence(self.format.frame_moments()),
        }
        if HAS_COMPLAINED.swap(false, Relaxed) || decoded.is_err() || header.fails_crc(frame) {
            if self.damaged_frames == 0 {
                self.first_damaged = at;
            }
            self.damaged_frames += 1;
        }
        if self.info.checksum.is_some() {
            self.checksum = checksum(self.checksum, frame);
        }
        self.release();
        self.frames += 1;
    }

    /// Leaves out the delay and the padding. Frames beyond those announced are given whole.
    fn release(&mut self) {
        let count = self.recording.held() as u64;
        let start = self.info.delay.saturating_sub(self.frames * count).min(count);
        let to_come = self.info.frames.and_then(|all| all.checked_sub(self.frames + 1));
        let padding = to_come.map_or(0, |frames| self.info.padding.saturating_sub(frames * count));
        self.recording.release(start as usize..count.saturating_sub(padding).max(start) as usize);
    }

    pub fn end(self) {
        let Run { frames, damaged_frames, first_damaged, .. } = self;
        if damaged_frames > 0 {
            warn(&format!(
                "{damaged_frames} frames are damaged, the first at byte {first_damaged}"
            ));
        }
        // Encoders other than LAME may count the frame that holds the count.
        let slack = u64::from(self.info.encoder.is_none());
        if let Some(stated) = self.info.frames.filter(|it| !(frames..=frames + slack).contains(it))
        {
            warn(&format!("it announces {stated} frames, and has {frames}"));
        } else if self.info.checksum.is_some_and(|stated| stated != self.checksum) {
            warn("its frames do not have the checksum that it states");
        }
        self.recording.end();
    }
}

static HAS_COMPLAINED: AtomicBool = AtomicBool::new(false);

/// When a frame needs bytes of an earlier one that is lost, the crate says so only in its log.
pub fn hear_complaints() {
    struct Listener;

    impl log::Log for Listener {
        fn enabled(&self, _: &log::Metadata<'_>) -> bool {
            true
        }

        fn log(&self, _: &log::Record<'_>) {
            HAS_COMPLAINED.store(true, Relaxed);
        }

        fn flush(&self) {}
    }

    if log::set_logger(&Listener).is_ok() {
        log::set_max_level(log::LevelFilter::Warn);
    }
}
