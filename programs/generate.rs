//! Writes the source that follows from published tables: those of encodings and of HTML's names for
//! characters; and a main file, for each encoding, of each format that can be in any.

use std::ops::RangeInclusive;

use uvc_encodings::{CODE_PAGES, CodePage, UNICODE, encodings, standard};

/// As in `lib/encodings/characters.uvc`.
const PAIRED: u32 = 0x20_0000;

/// A file's path and its text.
type Source = (String, String);

/// `written` is the source that is not made here. A format can be in any encoding if it has a `decode.uvc`.
pub fn sources(written: &[Source]) -> Vec<Source> {
    let formats =
        written.iter().filter_map(|(path, text)| Some((path.strip_suffix("/decode.uvc")?, text)));
    let mains = formats.flat_map(|(format, text)| {
        encodings().map(move |name| main(format, name, text.contains("encodings/any.uvc")))
    });
    mains.chain(encoding_files()).chain([all_code_pages(), named_characters()]).collect()
}

/// A format that has all encodings at hand is only told the name.
fn main(format: &str, encoding: &str, has_all: bool) -> Source {
    let setting = match has_all {
        true => format!("const ENCODING = \"{}\"", shown(encoding)),
        false => format!("include \"../lib/encodings/data/{encoding}.uvc\""),
    };
    let text = format!(
        "// The format {format}, in the encoding {}.\n\n{setting}\n\
         include \"../{format}/decode.uvc\"\n\nunit main() {{\n    decode()\n}}\n",
        shown(encoding),
    );
    (format!("{format}-{encoding}/main.uvc"), text)
}

fn shown(encoding: &str) -> String {
    encoding.to_uppercase().replace("WINDOWS", "windows").replace("SHIFT", "Shift")
}

fn encoding_files() -> Vec<Source> {
    let [utf8, utf16le, utf16be] = UNICODE;
    let mut sources = vec![
        reader(utf8, "utf8", "", false),
        reader(utf16le, "utf16", "1, ", false),
        reader(utf16be, "utf16", "0, ", false),
        reader("euc-jp", "euc_jp", "", false),
        reader("iso-2022-jp", "iso_2022_jp", "", false),
        reader("gbk", "gb18030", "", false),
        reader("gb18030", "gb18030", "", false),
        tables("jis-x-0208", pairs("euc-jp", "jis", 0x8E..=0xFE, 0xA1)),
        tables("jis-x-0212", supplementary()),
        tables("gb18030", pairs("gb18030", "gb18030", 0x81..=0xFE, 0x40) + "\n" + &runs()),
    ];
    for page @ CodePage { name, .. } in CODE_PAGES.iter() {
        let about = format!(
            "The Unicode numbers of the bytes 128 to 255 in {name}; 0 where a byte has none."
        );
        sources.push(reader(name, "single_byte", "code_page, ", true));
        sources.push(tables(name, table(&about, "code_page: u16[128]", &upper_half(page))));
    }
    for name in ["shift_jis", "big5", "euc-kr"] {
        let own = name.replace('-', "_");
        sources.push(reader(name, "double_byte", &format!("{own}_singles, {own}_pairs, "), true));
        sources
            .push(tables(name, singles(name, &own) + "\n" + &pairs(name, &own, 0x81..=0xFE, 0x40)));
    }
    sources
}

/// The file that makes the data be read in one encoding.
fn reader(name: &str, kind: &str, arguments: &str, has_tables: bool) -> Source {
    let tables = if has_tables {
        format!("include \"../../../text/tables/{name}.uvc\"\n")
    } else {
        String::new()
    };
    let text = format!(
        "// Reads the data as text in one encoding.\n\nconst ENCODING = \"{}\"\nconst UNIT_BYTES = {}\n\
         array coded: u8[] in 2\ninclude \"../{kind}.uvc\"\n{tables}\n\
         inline unit take_character(at) -> code, after {{\n    code, after = take_{kind}({arguments}at)\n}}\n",
        shown(name),
        if kind == "utf16" { 2 } else { 1 },
    );
    (format!("lib/encodings/data/{name}.uvc"), text)
}

fn tables(name: &str, text: String) -> Source {
    (format!("text/tables/{name}.uvc"), text)
}

fn upper_half(page: &CodePage) -> [u32; 128] {
    page.upper_half.map(|character| character.map_or(0, u32::from))
}

fn all_code_pages() -> Source {
    let number = |CodePage { name, .. }: &CodePage| {
        let last: u32 = name.rsplit(['-', 'p']).next().and_then(|it| it.parse().ok()).unwrap_or(0);
        match name.as_str() {
            "koi8-r" => 20866,
            "koi8-u" => 21866,
            "macintosh" => 10000,
            "x-mac-cyrillic" => 10007,
            "x-mac-ce" => 10029,
            _ => last + if name.starts_with("iso") { 28590 } else { 0 },
        }
    };
    let line = |page: &CodePage| format!("    {},  // {}\n", number(page), page.name);
    let numbers: String = CODE_PAGES.iter().map(line).collect();
    let codes: Vec<_> = CODE_PAGES.iter().flat_map(upper_half).collect();
    let about =
        "For each of them, the Unicode numbers of the bytes 128 to 255; 0 where a byte has none.";
    let text = format!(
        "// The numbers that Windows gives to code pages.\n\ntable code_page_numbers: u16[] = [\n{numbers}]\n\n"
    );
    tables("all", text + &table(about, "code_pages: u16[][128]", &codes))
}

fn named_characters() -> Source {
    let line = |it: &entities::Entity| {
        let mut codes = it.characters.chars().map(u32::from).chain([0]);
        let [first, second] = [(); 2].map(|()| codes.next().unwrap_or(0));
        format!("    \"{}\", 0x{first:X}, 0x{second:X},\n", &it.entity[1..])
    };
    let lines: String = entities::ENTITIES.iter().map(line).collect();
    let windows: Vec<_> = (128..160).map(|byte| code("windows-1252", &[byte])).collect();
    let text = format!(
        "// HTML's names for characters (the HTML Standard, 13.5). A few stand for two.\n\n\
         record Character(name: u24, first: u24, second: u24)\n\
         table named_characters: Character[] = [\n{lines}]\n\n{}",
        table("The bytes 128 to 159 of windows-1252.", "windows_1252: u16[32]", &windows),
    );
    ("lib/html/named_characters.uvc".into(), text)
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

fn singles(name: &str, own: &str) -> String {
    let codes: Vec<_> = (128..=255).map(|byte| code(name, &[byte])).collect();
    let about = format!("The Unicode numbers of the bytes 128 to 255 that stand alone in {name}.");
    table(&about, &format!("{own}_singles: u16[128]"), &codes)
}

fn pairs(name: &str, own: &str, leads: RangeInclusive<u8>, first_trail: u8) -> String {
    let pair = |lead, trail| if code(name, &[lead]) == 0 { code(name, &[lead, trail]) } else { 0 };
    let row = |lead| (first_trail..=0xFE).map(move |trail| pair(lead, trail));
    let codes: Vec<_> = leads.clone().flat_map(row).collect();
    let bits = if codes.iter().all(|&code| code <= 0xFFFF) { 16 } else { 32 };
    let declaration = format!("{own}_pairs: u{bits}[{}][{}]", leads.len(), 0xFF - first_trail);
    table(&format!("The Unicode numbers of pairs of bytes in {name}."), &declaration, &codes)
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
    table(about, &format!("gb18030_runs: u16[{}][2]", runs.len()), runs.as_flattened())
}
