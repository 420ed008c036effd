//! Writes the main file of a decoder for each encoding of plain text, and its tables.

use std::ops::RangeInclusive;

use uvc_encodings::{CODE_PAGES, CodePage, UNICODE, standard};

/// As in `lines.uvc`.
const PAIRED: u32 = 0x20_0000;

/// A file's path and its text.
type Source = (String, String);

pub fn sources() -> Vec<Source> {
    let [utf8, utf16le, utf16be] = UNICODE;
    let mut sources = vec![
        main(utf8, "", "utf8"),
        main(utf16le, "const HIGH_BYTE = 1\n", "utf16"),
        main(utf16be, "const HIGH_BYTE = 0\n", "utf16"),
    ];
    for CodePage { name, upper_half } in CODE_PAGES.iter() {
        let about = format!(
            "The Unicode numbers of the bytes 128 to 255 in {name}; 0 where a byte has none."
        );
        let codes = upper_half.map(|character| character.map_or(0, u32::from));
        sources.push(with_tables(name, &[name], "single_byte"));
        sources.push(tables(name, table(&about, "code_page: u16[128]", &codes)));
    }
    for name in ["shift_jis", "big5", "euc-kr"] {
        sources.push(with_tables(name, &[name], "double_byte"));
        sources.push(tables(name, singles(name) + "\n" + &pairs(name, 0x81..=0xFE, 0x40)));
    }
    sources.extend([
        with_tables("euc-jp", &["jis-x-0208", "jis-x-0212"], "euc_jp"),
        with_tables("iso-2022-jp", &["jis-x-0208"], "iso_2022_jp"),
        tables("jis-x-0208", pairs("euc-jp", 0x8E..=0xFE, 0xA1)),
        tables("jis-x-0212", supplementary()),
        with_tables("gbk", &["gb18030"], "gb18030"),
        with_tables("gb18030", &["gb18030"], "gb18030"),
        tables("gb18030", pairs("gb18030", 0x81..=0xFE, 0x40) + "\n" + &runs()),
    ]);
    sources
}

fn main(name: &str, setting: &str, kind: &str) -> Source {
    let shown = name.to_uppercase().replace("WINDOWS", "windows").replace("SHIFT", "Shift");
    let text = format!(
        "// Plain text in the encoding {shown}.\n\nconst ENCODING = \"{shown}\"\n{setting}\
         include \"../text/{kind}.uvc\"\n\nunit main() {{\n    emit_lines()\n}}\n",
    );
    (format!("text-{name}/main.uvc"), text)
}

fn with_tables(name: &str, files: &[&str], kind: &str) -> Source {
    let include = |file: &&str| format!("include \"../text/tables/{file}.uvc\"\n");
    main(name, &files.iter().map(include).collect::<String>(), kind)
}

fn tables(name: &str, text: String) -> Source {
    (format!("text/tables/{name}.uvc"), text)
}

fn table(about: &str, declaration: &str, codes: &[u32]) -> String {
    let entry = |code: &u32| format!(" 0x{code:04X},");
    let row = |row: &[u32]| format!("   {}\n", row.iter().map(entry).collect::<String>());
    let rows: String = codes.chunks(8).map(row).collect();
    format!("// {about}\n\ntable {declaration} = [\n{rows}]\n")
}

/// The character that the bytes stand for, or 0.
fn code(encoding: &str, bytes: &[u8]) -> u32 {
    let encoding = standard(encoding).expect("it is in the standard");
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.map_or(0, |text| text.chars().rev().fold(0, |sum, it| PAIRED * sum + u32::from(it)))
}

fn singles(name: &str) -> String {
    let codes: Vec<_> = (128..=255).map(|byte| code(name, &[byte])).collect();
    let about = format!("The Unicode numbers of the bytes 128 to 255 that stand alone in {name}.");
    table(&about, "singles: u16[128]", &codes)
}

fn pairs(name: &str, leads: RangeInclusive<u8>, first_trail: u8) -> String {
    let pair = |lead, trail| if code(name, &[lead]) == 0 { code(name, &[lead, trail]) } else { 0 };
    let row = |lead| (first_trail..=0xFE).map(move |trail| pair(lead, trail));
    let codes: Vec<_> = leads.clone().flat_map(row).collect();
    let bits = if codes.iter().all(|&code| code <= 0xFFFF) { 16 } else { 32 };
    let declaration = format!("pairs: u{bits}[{}][{}]", leads.len(), 0xFF - first_trail);
    format!("const FIRST_LEAD = 0x{:X}\nconst FIRST_TRAIL = 0x{first_trail:X}\n\n", leads.start())
        + &table(&format!("The Unicode numbers of pairs of bytes in {name}."), &declaration, &codes)
}

fn supplementary() -> String {
    let row = |row| (0xA1..=0xFE).map(move |cell| code("euc-jp", &[0x8F, row, cell]));
    let codes: Vec<_> = (0xA1..=0xFE).flat_map(row).collect();
    let about = "The Unicode numbers of JIS X 0212, by row and cell; 0 where there is none.";
    table(about, "supplementary: u16[94][94]", &codes)
}

fn runs() -> String {
    let mut runs: Vec<[u32; 2]> = Vec::new();
    for place in 0..=39419u32 {
        let digits = [place / 12600, place / 1260 % 10, place / 10 % 126, place % 10];
        let bytes: Vec<_> =
            digits.iter().zip(b"\x810\x810").map(|(it, base)| *it as u8 + base).collect();
        let code = code("gb18030", &bytes);
        if runs.last().is_none_or(|[first, its_code]| its_code + place - first != code) {
            runs.push([place, code]);
        }
    }
    let about =
        "Where each run of characters begins among the counts, and its first Unicode number.";
    table(about, &format!("runs: u16[{}][2]", runs.len()), runs.as_flattened())
}
