//! Lists the characters beyond ASCII that an archive's texts use, with their Unicode names.

use std::collections::BTreeSet;
use std::io::{self, Write};

/// If listing each would take more bytes than this, those that are named by rule are left to it.
const MOST_LISTED_BYTES: usize = 80_000;
const BY_RULE: [&str; 2] = ["CJK UNIFIED IDEOGRAPH", "HANGUL SYLLABLE"];

#[derive(Default)]
pub struct Characters(BTreeSet<char>);

fn name(character: char) -> String {
    let unnamed = || match character {
        '\u{80}'..='\u{9F}' => "(a control character, which shows nothing)",
        '\u{E000}'..='\u{F8FF}' | '\u{F0000}'.. => {
            "(for private use; only its writer knew its meaning)"
        }
        _ => "(Unicode had given it no name)",
    };
    unicode_names2::name(character).map_or_else(|| unnamed().into(), |name| name.to_string())
}

impl Characters {
    pub fn add(&mut self, text: &str) {
        if !text.is_ascii() {
            self.0.extend(text.chars().filter(|character| !character.is_ascii()));
        }
    }

    /// Adds those in the stretches that are UTF-8.
    pub fn add_bytes(&mut self, bytes: &[u8]) {
        bytes.utf8_chunks().for_each(|chunk| self.add(chunk.valid()));
    }

    pub fn merge(&mut self, other: Characters) {
        self.0.extend(other.0);
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let named: Vec<_> = self.0.iter().map(|&it| (u32::from(it), name(it))).collect();
        let line = |(number, name): &(u32, String)| format!("{number} {number:04x} {name}\n");
        let is_long = named.iter().map(|it| line(it).len()).sum::<usize>() > MOST_LISTED_BYTES;
        let rule = |name: &str| BY_RULE.into_iter().find(|rule| is_long && name.starts_with(rule));
        out.write_all(uvc_spec::CHARACTERS.as_bytes())?;
        for run in named.chunk_by(|a, b| rule(&a.1).is_some() && rule(&a.1) == rule(&b.1)) {
            let (first, last) = (&run[0], run[run.len() - 1].0);
            match rule(&first.1) {
                Some(rule) => writeln!(out, "{} to {last} {rule}", first.0)?,
                None => out.write_all(line(first).as_bytes())?,
            }
        }
        Ok(())
    }
}
