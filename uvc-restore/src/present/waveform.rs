//! A drawing of how loud a recording is from start to end, in SVG.

use std::fmt::{self, Write as _};

use super::sound::Recording;

/// It has from half as many columns up to so many, whatever the length.
const MOST_COLUMNS: usize = 1600;
const MOST_CHANNELS: usize = 8;
const WIDTH: usize = 800;
const LANE_HEIGHT: usize = 100;

/// The lowest and the highest level.
type Span = [f32; 2];
const EMPTY: Span = [1.0, -1.0];

fn joined([a, b]: Span, [c, d]: Span) -> Span {
    [a.min(c), b.max(d)]
}

pub struct Waveform {
    recording: Recording,
    columns: Vec<[Span; MOST_CHANNELS]>,
    moments_in_column: u64,
    moments: u64,
    /// In its item, after this one.
    pub further_recordings: usize,
}

impl Waveform {
    pub fn new(recording: &Recording) -> Waveform {
        let recording = recording.clone();
        Waveform {
            recording,
            columns: Vec::new(),
            moments_in_column: 1,
            moments: 0,
            further_recordings: 0,
        }
    }

    pub fn add(&mut self, block: &[u8]) {
        for moment in block.chunks_exact(self.recording.moment_bytes()) {
            if self.moments == self.columns.len() as u64 * self.moments_in_column {
                self.begin_column();
            }
            let spans = self.columns.last_mut().into_iter().flatten();
            for (span, sample) in spans.zip(moment.chunks_exact(self.recording.sample_bytes)) {
                *span = joined(*span, [self.recording.level(sample); 2]);
            }
            self.moments += 1;
        }
    }

    fn begin_column(&mut self) {
        if self.columns.len() == MOST_COLUMNS {
            let join =
                |[a, b]: &[[Span; MOST_CHANNELS]; 2]| std::array::from_fn(|c| joined(a[c], b[c]));
            self.columns = self.columns.as_chunks().0.iter().map(join).collect();
            self.moments_in_column *= 2;
        }
        self.columns.push([EMPTY; MOST_CHANNELS]);
    }

    /// Its length and its form, in words.
    fn summary(&self) -> String {
        let Recording { rate, depth, is_floating, ref channels, .. } = self.recording;
        let tenths = (10.0 * self.moments as f64 / rate).round() as u64;
        let length = format!("{}:{:02}.{}", tenths / 600, tenths / 10 % 60, tenths % 10);
        let channels = match channels.len() {
            1 => "1 channel".into(),
            count @ ..=MOST_CHANNELS => format!("{count} channels"),
            count => format!("{count} channels (the first {MOST_CHANNELS} are drawn)"),
        };
        let kind = if is_floating { ", floating point" } else { "" };
        let further = match self.further_recordings {
            0 => String::new(),
            count => format!(". The first of {} recordings; the HTML has them all", count + 1),
        };
        let rate = (rate * 100.0).round() / 100.0;
        format!("{length}, {channels}, {rate} Hz, {depth} bits{kind}{further}")
    }

    /// Along the highest levels, and back along the lowest. Silence is still a line.
    fn outline(&self, channel: usize) -> String {
        let (middle, reach) =
            ((channel as f32 + 0.5) * LANE_HEIGHT as f32, 0.47 * LANE_HEIGHT as f32);
        let (count, mut points) = (self.columns.len(), String::new());
        let ways =
            (0..count).map(|at| (at, 1, -0.4)).chain((0..count).rev().map(|at| (at, 0, 0.4)));
        for (at, side, margin) in ways {
            let x = (WIDTH * at) as f32 / (count - 1).max(1) as f32;
            let _ = write!(
                points,
                "{x:.1},{:.1} ",
                middle - reach * self.columns[at][channel][side] + margin
            );
        }
        points
    }
}

impl fmt::Display for Waveform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lanes = self.recording.channels.len().min(MOST_CHANNELS);
        let (height, summary) = (lanes * LANE_HEIGHT, self.summary());
        writeln!(
            f,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"waveform\" role=\"img\" \
             aria-label=\"Waveform\" viewBox=\"0 0 {WIDTH} {}\">",
            height + 24
        )?;
        for channel in 0..lanes {
            writeln!(f, "<polygon fill=\"#3879d9\" points=\"{}\"/>", self.outline(channel))?;
        }
        let style = "font-family=\"sans-serif\" font-size=\"15\" fill=\"#77818c\"";
        writeln!(f, "<text y=\"{}\" {style}>{summary}</text>\n</svg>", height + 18)
    }
}
