//! Guesses a text's encoding. Each is given a cost, in bits of surprise: for being used at all, with
//! such line ends, and for what the text would then say, in the language that suits that best.

mod characters;
mod ideographs;
mod languages;

use chardetng::EncodingDetector;
use uvc_encodings::{code_page, standard};

pub use languages::is_common_word;

/// The systems that wrote text, which had their own line ends.
#[derive(Clone, Copy)]
enum System {
    Windows,
    Dos,
    Mac,
    Unix,
    Any,
}
use System::*;

/// Each encoding that may be guessed, and its cost. Of two that read a text alike, the cheaper wins.
const CANDIDATES: &[(&str, System, f32)] = &[
    ("windows-1252", Windows, 0.0),
    ("windows-1251", Windows, 2.0),
    ("windows-1250", Windows, 2.0),
    ("windows-1253", Windows, 3.0),
    ("windows-1254", Windows, 3.0),
    ("windows-1255", Windows, 4.0),
    ("windows-1256", Windows, 4.0),
    ("windows-1257", Windows, 4.0),
    ("windows-1258", Windows, 6.0),
    ("windows-874", Windows, 5.0),
    ("iso-8859-15", Unix, 4.0),
    ("iso-8859-2", Unix, 3.5),
    ("iso-8859-3", Unix, 9.0),
    ("iso-8859-4", Unix, 8.0),
    ("iso-8859-5", Unix, 6.0),
    ("iso-8859-6", Unix, 7.0),
    ("iso-8859-7", Unix, 4.5),
    ("iso-8859-13", Unix, 8.0),
    ("iso-8859-16", Unix, 9.0),
    ("koi8-r", Unix, 3.5),
    ("koi8-u", Unix, 5.0),
    ("cp437", Dos, 3.0),
    ("cp850", Dos, 3.5),
    ("cp852", Dos, 5.0),
    ("cp866", Dos, 4.0),
    ("cp737", Dos, 7.0),
    ("cp775", Dos, 8.0),
    ("cp855", Dos, 9.0),
    ("cp857", Dos, 7.0),
    ("cp858", Dos, 8.0),
    ("cp860", Dos, 8.0),
    ("cp861", Dos, 9.0),
    ("cp862", Dos, 8.0),
    ("cp863", Dos, 9.0),
    ("cp865", Dos, 8.0),
    ("cp869", Dos, 9.0),
    ("macintosh", Mac, 3.0),
    ("x-mac-ce", Mac, 7.0),
    ("x-mac-cyrillic", Mac, 7.0),
    ("shift_jis", Any, 4.0),
    ("euc-jp", Any, 5.0),
    ("gbk", Any, 4.0),
    ("big5", Any, 5.0),
    ("euc-kr", Any, 5.0),
];

/// The most that a byte beyond ASCII costs, on average, in good text; and in any text at all.
const FLUENT: f32 = 7.5;
const READABLE: f32 = 9.5;

/// What a guess is made from.
pub struct Sample<'a> {
    /// Different words that are not all ASCII, with a space after each.
    pub words: &'a [u8],
    pub beginning: &'a [u8],
    /// How many lines end with CR and LF, with LF, and with CR.
    pub line_ends: [u64; 3],
    pub has_end_mark: bool,
}

pub struct Guess {
    pub encoding: &'static str,
    pub is_fluent: bool,
    pub is_readable: bool,
    /// Whether it is in a script that puts none between words.
    pub needs_no_spaces: bool,
    cost_per_byte: f32,
}

impl Sample<'_> {
    fn cost_of(&self, system: System) -> f32 {
        let [pairs, feeds, returns] = self.line_ends;
        let by_end_mark = if self.has_end_mark && !matches!(system, Dos) { 2.0 } else { 0.0 };
        by_end_mark
            + match system {
                Any => 0.0,
                Mac if returns > pairs + feeds => 0.0,
                _ if returns > pairs + feeds => 7.0,
                Mac if pairs > feeds => 4.0,
                Unix if pairs > feeds => 1.0,
                Dos if feeds > pairs => 2.0,
                _ => 0.0,
            }
    }

    fn read_as(&self, encoding: &str) -> String {
        match (code_page(encoding), standard(encoding)) {
            (Some(page), _) => self.words.iter().map(|&byte| page.character(byte)).collect(),
            (_, standard) => standard
                .map(|it| it.decode_without_bom_handling(self.words).0.into_owned())
                .unwrap_or_default(),
        }
    }
}

pub fn guess(sample: &Sample) -> Guess {
    let high = sample.words.iter().filter(|byte| !byte.is_ascii()).count().max(1) as f32;
    // chardetng knows which letters go together, though only in the encodings of the web.
    let mut detector = EncodingDetector::new();
    detector.feed(sample.words, false);
    let second_opinion = detector.guess(None, false).decode_without_bom_handling(sample.words).0;
    let evidence = languages::evidence(sample.beginning);
    let weigh = |&(encoding, system, cost): &(&'static str, System, f32)| {
        let text = sample.read_as(encoding);
        let (language, saying) = languages::cost(&text, encoding, &evidence);
        let agreement = if text == second_opinion { (1.0 + 0.25 * high).min(8.0) } else { 0.0 };
        (cost + sample.cost_of(system) + language + saying - agreement, saying, encoding)
    };
    let best = CANDIDATES.iter().map(weigh).min_by(|a, b| a.0.total_cmp(&b.0));
    let (_, saying, encoding) = best.expect("there are candidates");
    let has_four_bytes = || {
        let text = sample.read_as(encoding);
        standard(encoding).is_some_and(|gbk| gbk.encode(&text.replace('\u{FFFD}', "")).2)
    };
    Guess {
        encoding: if encoding == "gbk" && has_four_bytes() { "gb18030" } else { encoding },
        is_fluent: saying / high < FLUENT,
        is_readable: saying / high < READABLE,
        needs_no_spaces: code_page(encoding).is_none() || encoding == "windows-874",
        cost_per_byte: saying / high,
    }
}

/// Whether the text says something else in the `stated` encoding than in the guessed one, and is far
/// less likely to mean that.
pub fn reads_worse(sample: &Sample, stated: &str, guessed: &Guess) -> bool {
    let high = sample.words.iter().filter(|byte| !byte.is_ascii()).count() as f32;
    let text = sample.read_as(stated);
    let is_broken = text.contains(|c| matches!(c, '\u{80}'..='\u{9F}' | '\u{FFFD}'));
    let saying = languages::cost(&text, stated, &languages::evidence(sample.beginning)).1;
    let excess = saying - high * guessed.cost_per_byte;
    text != sample.read_as(guessed.encoding)
        && (is_broken || (guessed.is_fluent && excess > 10.0 + high / 4.0))
}

/// Whether, in some encoding, the bytes beyond ASCII are plainly the letters of one language.
pub fn reads_well(text: &[u8]) -> bool {
    let text = &text[..text.len().min(4096)];
    let words = text.split(|&byte| byte <= b' ').filter(|word| !word.is_ascii());
    let words: Vec<u8> = words.flat_map(|word| word.iter().chain(b" ")).copied().collect();
    let sample =
        Sample { words: &words, beginning: text, line_ends: [1, 0, 0], has_end_mark: false };
    let guess = guess(&sample);
    guess.cost_per_byte < if guess.needs_no_spaces { 6.0 } else { 5.5 }
}
