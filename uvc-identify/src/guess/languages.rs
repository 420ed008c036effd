//! What letters cost in each language of `languages.txt`.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::LazyLock;

use super::{characters, ideographs};

/// What a letter of another language costs, beyond its cost there; and one that no language has.
const FOREIGN: f32 = 6.0;
const UNKNOWN: f32 = 18.0;
/// Each common word of a language speaks for it by so much, up to a limit.
const PER_WORD: f32 = 2.5;
const MOST_WORDS: usize = 10;

struct Language {
    cost: f32,
    letters: HashMap<char, f32>,
    words: HashSet<&'static [u8]>,
}

fn language(line: &'static str) -> Language {
    let fields: Vec<&str> = line.split('|').collect();
    let share = |entry: &str| {
        let mut characters = entry.chars();
        Some((characters.next()?, characters.as_str().parse::<f32>().ok()?))
    };
    let shares: Option<Vec<_>> = fields[2].split_whitespace().map(share).collect();
    let shares = shares.expect("each letter has a number");
    let total: f32 = shares.iter().map(|it| it.1).sum();
    Language {
        cost: fields[1].trim().parse().expect("a cost is a number"),
        letters: shares
            .into_iter()
            .map(|(letter, it)| (letter, (total / it).log2() + 0.5))
            .collect(),
        words: fields[3].split_whitespace().map(str::as_bytes).collect(),
    }
}

static LANGUAGES: LazyLock<Vec<Language>> = LazyLock::new(|| {
    let entries = include_str!("languages.txt").split("\n\n").skip(1);
    entries.map(language).collect()
});

static AS_FOREIGN: LazyLock<HashMap<char, f32>> = LazyLock::new(|| {
    let mut costs = HashMap::new();
    for language in LANGUAGES.iter() {
        for (&letter, cost) in &language.letters {
            let least = costs.entry(letter).or_insert(UNKNOWN);
            *least = least.min(FOREIGN + language.cost + cost);
        }
    }
    costs
});

/// The word is in small letters.
pub fn is_common_word(word: &[u8]) -> bool {
    LANGUAGES.iter().any(|language| language.words.contains(word))
}

/// What each language costs, given the words of a text that are all ASCII.
pub fn evidence(text: &[u8]) -> Vec<f32> {
    let text = text.to_ascii_lowercase();
    let words: HashSet<&[u8]> =
        text.split(|it| it.is_ascii() && !it.is_ascii_alphabetic()).collect();
    let found =
        |language: &Language| language.words.iter().filter(|it| words.contains(*it)).count();
    LANGUAGES.iter().map(|it| it.cost - PER_WORD * found(it).min(MOST_WORDS) as f32).collect()
}

/// The cost of the language that suits a text best, and that of the text in it.
pub fn cost(text: &str, encoding: &str, evidence: &[f32]) -> (f32, f32) {
    let all: Vec<char> = "  ".chars().chain(text.chars()).chain([' ']).collect();
    let placing: f32 =
        all.windows(4).map(|it| characters::cost([it[0], it[1], it[2], it[3]])).sum();
    let mut counts = BTreeMap::new();
    for letter in text.chars().filter(|&it| !it.is_ascii() && characters::is_letter(it)) {
        let small =
            if letter == 'İ' { 'ı' } else { letter.to_lowercase().next().unwrap_or(letter) };
        *counts.entry(small).or_insert(0.0) += 1.0;
    }
    let total = |cost: &dyn Fn(char) -> f32| {
        placing + counts.iter().map(|(&letter, count)| count * cost(letter)).sum::<f32>()
    };
    // A text may be in two languages, of which only one needs more than ASCII.
    let likeliest = evidence.iter().copied().fold(0.0, f32::min);
    let at_most = |cost: f32, margin: f32| cost.min(likeliest + margin);
    if let Some(cost) = ideographs::costs(encoding) {
        return (at_most(0.0, 10.0), total(&cost));
    }
    let in_language = |(language, &cost): (&Language, &f32)| {
        let known = |letter| language.letters.get(&letter).or(AS_FOREIGN.get(&letter)).copied();
        let margin = if language.words.is_empty() { 10.0 } else { 20.0 };
        (at_most(cost, margin + language.cost), total(&|letter| known(letter).unwrap_or(UNKNOWN)))
    };
    let costs = LANGUAGES.iter().zip(evidence).map(in_language);
    costs.min_by(|a, b| (a.0 + a.1).total_cmp(&(b.0 + b.1))).expect("there are languages")
}
