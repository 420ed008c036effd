//! The encodings with one byte to a character.

use std::sync::LazyLock;

use encoding_rs::Encoding;

/// The upper half of Mac Central European, which no crate here has.
const MAC_CENTRAL: &str = "ÄĀāÉĄÖÜáąČäčĆćéŹźĎíďĒēĖóėôöõúĚěü†°Ę£§•¶ß®©™ę¨≠ģĮįĪ≤≥īĶ∂∑łĻļĽľĹĺŅ\
                           ņŃ¬√ńŇ∆«»…\u{A0}ňŐÕőŌ–—“”‘’÷◊ōŔŕŘ‹›řŖŗŠ‚„šŚśÁŤťÍŽžŪÓÔūŮÚůŰűŲųÝýķŻŁżĢˇ";

/// An encoding with one byte to a character.
#[derive(Clone, Debug)]
pub struct CodePage {
    /// Its name, in lower case.
    pub name: String,
    /// The characters for the bytes 128 to 255.
    pub upper_half: [Option<char>; 128],
}

impl CodePage {
    /// The character for a byte, or U+FFFD if it has none.
    pub fn character(&self, byte: u8) -> char {
        byte.checked_sub(128)
            .map_or(Some(byte.into()), |upper| self.upper_half[usize::from(upper)])
            .unwrap_or('\u{FFFD}')
    }
}

fn from_standard(name: String, label: &str) -> Option<CodePage> {
    let encoding = Encoding::for_label(label.as_bytes())?;
    let character = |position: usize| {
        let byte = [128 + position as u8];
        // Browsers read some of ISO 8859 as Windows does, with letters where it has controls.
        if position < 32 && name.starts_with("iso") {
            return Some(char::from(byte[0]));
        }
        encoding.decode_without_bom_handling_and_without_replacement(&byte)?.chars().next()
    };
    Some(CodePage { upper_half: std::array::from_fn(character), name })
}

/// Every code page.
pub static CODE_PAGES: LazyLock<Vec<CodePage>> = LazyLock::new(all);

/// The code page with this name.
pub fn code_page(name: &str) -> Option<&'static CodePage> {
    CODE_PAGES.iter().find(|page| page.name == name)
}

fn all() -> Vec<CodePage> {
    let iso = (1..=16).map(|part| format!("iso-8859-{part}"));
    let windows = (1250..=1258).chain([874]).map(|number| format!("windows-{number}"));
    let others = ["koi8-r", "koi8-u", "macintosh", "x-mac-cyrillic"];
    let named = iso.chain(windows).chain(others.map(String::from));
    let upper_half = std::array::from_fn(|position| MAC_CENTRAL.chars().nth(position));
    let mac_central = CodePage { name: "x-mac-ce".into(), upper_half };
    let dos = (437..=869).filter_map(|number| {
        let table = oem_cp::code_table::DECODING_TABLE_CP_MAP.get(&number)?;
        let upper_half =
            std::array::from_fn(|position| table.decode_char_checked(128 + position as u8));
        Some(CodePage { name: format!("cp{number}"), upper_half })
    });
    named
        .filter_map(|name| from_standard(name.clone(), &name))
        .chain([mac_central])
        .chain(dos)
        .collect()
}
