//! The records of a workbook's stream ([MS-XLS] 2.1.4), and their kinds (2.3).

/// No record is of this kind.
pub const ZEROS: u16 = 0x0000;
pub const FORMULA: u16 = 0x0006;
pub const END: u16 = 0x000A;
pub const EXTERN_SHEET: u16 = 0x0017;
pub const NAME: u16 = 0x0018;
pub const PASSWORD: u16 = 0x002F;
pub const CONTINUE: u16 = 0x003C;
pub const COLUMNS: u16 = 0x007D;
pub const SHEET: u16 = 0x0085;
pub const SHORT_NUMBERS: u16 = 0x00BD;
pub const RICH_LABEL: u16 = 0x00D6;
pub const STYLE: u16 = 0x00E0;
pub const TEXTS: u16 = 0x00FC;
pub const SHARED_LABEL: u16 = 0x00FD;
pub const LINKED_BOOK: u16 = 0x01AE;
pub const NUMBER: u16 = 0x0203;
pub const LABEL: u16 = 0x0204;
pub const BOOLEAN: u16 = 0x0205;
pub const RESULT: u16 = 0x0207;
pub const ROW: u16 = 0x0208;
pub const ARRAY: u16 = 0x0221;
pub const SHORT_NUMBER: u16 = 0x027E;
pub const FORMAT: u16 = 0x041E;
pub const SHARED_FORMULA: u16 = 0x04BC;
pub const BEGIN: u16 = 0x0809;

#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub kind: u16,
    pub content: &'a [u8],
}

pub fn records(mut rest: &[u8]) -> impl Iterator<Item = Record<'_>> {
    std::iter::from_fn(move || {
        let &[a, b, c, d] = rest.split_off(..4)? else { return None };
        let content = rest.split_off(..usize::from(u16::from_le_bytes([c, d])))?;
        Some(Record { kind: u16::from_le_bytes([a, b]), content })
    })
}

impl Record<'_> {
    /// The two bytes at a place; 0 if there are none.
    pub fn word(self, at: usize) -> u16 {
        self.content.get(at..).and_then(<[u8]>::first_chunk).map_or(0, |&it| u16::from_le_bytes(it))
    }

    /// The four bytes at a place.
    pub fn long(self, at: usize) -> usize {
        usize::from(self.word(at)) | usize::from(self.word(at + 2)) << 16
    }

    /// So many characters, after a byte that says whether each takes one byte or two (2.5.296).
    pub fn text(self, at: usize, count: usize) -> Option<String> {
        match self.content.get(at..)?.split_first()? {
            (0, rest) => rest.get(..count).map(remarks::latin1),
            (1, rest) => {
                let units = rest.as_chunks().0.get(..count)?.iter();
                String::from_utf16(&Vec::from_iter(units.map(|&it| u16::from_le_bytes(it)))).ok()
            }
            _ => None,
        }
    }

    /// What it holds, if that is not given. What only sets how things look is not worth naming.
    pub fn omission(self) -> Option<&'static str> {
        let is_excels_own = self.word(0) & 0x20 != 0;
        Some(match self.kind {
            0x0014 | 0x0015 if self.word(0) > 0 => "the headers and footers of pages",
            NAME if !is_excels_own => "what the names in formulas stand for",
            0x001C => "comments",
            0x0059 => "copies of cells in other workbooks",
            // An object: its kind follows four bytes of header. That of a comment is 25.
            0x005D => match self.word(4) {
                5 => "charts",
                6 => "text boxes",
                8 => "pictures",
                7 | 11..=20 => "controls",
                25 => return None,
                _ => "the shapes of drawings",
            },
            COLUMNS if self.word(8) & 1 == 1 => "which columns were hidden",
            0x00AF => "scenarios",
            0x00B0 => "pivot tables",
            0x00E9 | 0x0866 => "pictures",
            0x01AD | 0x0876 => "queries of other data",
            0x01B0 | 0x01BE | 0x0879 => "rules for checking and colouring cells",
            0x01B8 => "links",
            _ => return None,
        })
    }
}
