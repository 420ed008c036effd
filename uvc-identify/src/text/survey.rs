//! Goes through a whole file, since a single byte far into it can change what it is.

use std::collections::HashSet;
use std::io::{self, Read};

use crate::content::pattern;
use crate::guess::{Guess, Sample};

const PIECE_BYTES: u64 = 1 << 16;
/// Words beyond ASCII are gathered up to this much, and then only those with a new byte.
const SAMPLE_BYTES: usize = 6000;
const LONGEST_WORD: usize = 2000;
/// A text may have one run of zeros within a line for each so many bytes.
const BYTES_PER_STRAY: u64 = 4096;

pub struct Survey {
    counts: [u64; 256],
    last: u8,
    /// Runs of zeros that neither follow the end of a line nor end the file.
    pub stray_zeros: u64,
    in_stray_zeros: bool,
    /// Characters of UTF-8 beyond ASCII, and places that are no UTF-8.
    good: u64,
    bad: u64,
    /// Those of the good that are of a rare script and touch a Latin letter, as by chance.
    unlikely: u64,
    pairs_of_line_ends: u64,
    /// The encoding whose escapes it has, among those that shift between sets of characters.
    pub shifted: Option<&'static str>,
    beginning: Vec<u8>,
    words: Vec<u8>,
    known_words: HashSet<Vec<u8>>,
    sampled: [bool; 256],
}

pub fn is_odd_control(byte: u8) -> bool {
    byte < 32 && !matches!(byte, 0 | 7..=13 | 26 | 27)
}

/// Whether most changes are by small steps, as in sound or a picture.
pub fn is_smooth<T: Copy + Into<u32>>(samples: &[T]) -> bool {
    let steps = samples.windows(2).map(|pair| pair[0].into().abs_diff(pair[1].into()));
    let steps: Vec<u32> = steps.filter(|&step| step > 0).collect();
    steps.len() >= 24 && 10 * steps.iter().filter(|&&step| step <= 3).count() > 7 * steps.len()
}

impl Survey {
    pub fn of_bytes(bytes: &[u8]) -> Survey {
        Survey::of(bytes).expect("a slice can be read")
    }

    pub fn of(mut file: impl Read) -> io::Result<Survey> {
        let mut survey = Survey {
            counts: [0; 256],
            last: b'.',
            stray_zeros: 0,
            in_stray_zeros: false,
            good: 0,
            bad: 0,
            unlikely: 0,
            pairs_of_line_ends: 0,
            shifted: None,
            beginning: Vec::new(),
            words: Vec::new(),
            known_words: HashSet::new(),
            sampled: [false; 256],
        };
        let mut pending = Vec::new();
        while file.by_ref().take(PIECE_BYTES).read_to_end(&mut pending)? == PIECE_BYTES as usize {
            // A piece ends after a space if it can, and at least between characters of UTF-8.
            let near_end = || pending.iter().rev().take(LONGEST_WORD);
            let kept = (near_end().position(|&byte| byte <= b' ' && byte != 0x1B))
                .or_else(|| near_end().position(|byte| byte & 0xC0 != 0x80).map(|at| at + 1));
            let whole = pending.len() - kept.unwrap_or(0);
            survey.add(&pending[..whole]);
            pending.drain(..whole);
        }
        survey.add(&pending);
        Ok(survey)
    }

    fn add(&mut self, piece: &[u8]) {
        if self.beginning.is_empty() {
            self.beginning = piece[..piece.len().min(8192)].to_vec();
        }
        for &byte in piece {
            self.counts[usize::from(byte)] += 1;
            self.pairs_of_line_ends += u64::from(self.last == b'\r' && byte == b'\n');
            if byte == 0 && self.last != 0 {
                self.in_stray_zeros = !matches!(self.last, b'\n' | b'\r' | 26);
            } else if self.in_stray_zeros && !matches!(byte, 0 | 26) {
                (self.stray_zeros, self.in_stray_zeros) = (self.stray_zeros + 1, false);
            }
            self.last = byte;
        }
        let shift = pattern!(r"\x1B(?:(\$[@B]|\(I)[!-~]|(\$\)C)|\$\)[AG])");
        self.shifted = self.shifted.or_else(|| {
            shift.captures(piece).map(|found| match (found.get(1), found.get(2)) {
                (Some(_), _) => "iso-2022-jp",
                (_, Some(_)) => "iso-2022-kr",
                _ => "iso-2022-cn",
            })
        });
        if !piece.is_ascii() {
            for chunk in piece.utf8_chunks() {
                self.good += chunk.valid().bytes().filter(|&byte| byte >= 0xC0).count() as u64;
                self.bad += u64::from(!chunk.invalid().is_empty());
            }
            let unlikely =
                pattern!(r"[A-Za-z][\xD2-\xDF][\x80-\xBF]|[\xD2-\xDF][\x80-\xBF][A-Za-z]");
            self.unlikely += unlikely.find_iter(piece).count() as u64;
            let words = piece.split(|&byte| byte <= b' ');
            words.filter(|word| !word.is_ascii()).for_each(|word| self.add_word(word));
        }
    }

    fn add_word(&mut self, word: &[u8]) {
        let word = &word[..word.len().min(LONGEST_WORD)];
        let is_new = |&byte: &u8| byte >= 128 && !self.sampled[usize::from(byte)];
        let is_wanted =
            self.words.len() < SAMPLE_BYTES || (word.len() < 100 && word.iter().any(is_new));
        if is_wanted && self.known_words.insert(word.to_vec()) {
            word.iter().for_each(|&byte| self.sampled[usize::from(byte)] = true);
            self.words.extend(word.iter().chain(b" "));
        }
    }

    fn count(&self, test: impl Fn(u8) -> bool) -> u64 {
        (0..=255).filter(|&byte| test(byte)).map(|byte| self.counts[usize::from(byte)]).sum()
    }

    /// Without padding.
    fn length(&self) -> u64 {
        self.count(|byte| !matches!(byte, 0 | 26))
    }

    /// UTF-8 with a little damage is still UTF-8; in any other encoding, little happens to fit it.
    pub fn is_utf8(&self) -> bool {
        self.good >= 4 * self.bad && (self.good == 0 || self.good > self.unlikely)
    }

    /// Whether it could be text in an encoding that has ASCII in it.
    pub fn is_textual(&self) -> bool {
        let is_shift = |byte| self.shifted.is_some() && matches!(byte, 14 | 15);
        let odd = self.count(|byte| is_odd_control(byte) && !is_shift(byte));
        let (length, zeros) = (self.length(), self.counts[0]);
        let is_spaced = self.count(|byte| byte.is_ascii_whitespace()) > 0;
        let rarity = if self.is_utf8() { 12 } else { 50 };
        let is_lined = self.counts[10] + self.counts[13] > 0 && self.counts[32] > 3;
        (rarity * odd <= length || (is_lined && odd <= 2))
            && BYTES_PER_STRAY * self.stray_zeros <= length
            && (zeros == 0 || (is_spaced && length >= 4 && odd <= length / 50))
            && (length > 0 || self.counts[26] == 1)
    }

    /// Whether bytes that could be text read as text in the encoding that fits them best.
    pub fn bears_out(&self, guess: &Guess) -> bool {
        let (high, length) = (self.count(|byte| byte >= 128), self.length());
        let spaces = self.count(|byte| byte.is_ascii_whitespace());
        let lines = self.count(|byte| byte == b'\n' || byte == b'\r');
        let is_unbroken = spaces == 0 && length >= 64;
        let is_one_note = self.count(|byte| 10 * self.counts[usize::from(byte)] > 9 * length) > 0;
        match () {
            () if lines == 0 && (is_smooth(&self.beginning) || (is_one_note && length > 3)) => {
                false
            }
            () if is_unbroken => guess.is_fluent && guess.needs_no_spaces,
            () => 4 * high < length || guess.is_readable || 10 * spaces > length,
        }
    }

    /// Whether it has bytes that are controls in ISO 8859, and characters in Windows.
    pub fn has_windows_bytes(&self) -> bool {
        self.count(|byte| (0x80..0xA0).contains(&byte)) > 0
    }

    /// What speaks against an encoding that it is read in for this reason.
    pub fn against(&self, encoding: &str, reason: &str) -> Option<String> {
        let other = match self.shifted {
            _ if self.good > 0 && self.is_utf8() => "utf-8",
            Some(shifted) => shifted,
            None => return None,
        };
        let shown = other.to_uppercase();
        (other != encoding)
            .then(|| format!("it is read as {encoding}, {reason}, but it looks like {shown}"))
    }

    pub fn sample(&self) -> Sample<'_> {
        let count = |byte: u8| self.counts[usize::from(byte)];
        let pairs = self.pairs_of_line_ends;
        Sample {
            words: &self.words,
            beginning: &self.beginning,
            line_ends: [pairs, count(b'\n') - pairs, count(b'\r') - pairs],
            has_end_mark: count(26) > 0,
        }
    }
}
