//! The workbook's list of texts ([MS-XLS] 2.4.265), which runs on through several records. A character
//! beyond U+FFFF may have a half in each of two. The crate spoils those, so such texts are read here.

use std::collections::BTreeMap;

use crate::records::*;

const IS_WIDE: usize = 1;
const HAS_PHONETICS: usize = 4;
const HAS_RUNS: usize = 8;

struct Reader<'a, Further> {
    rest: &'a [u8],
    further: Further,
}

impl<'a, Further: Iterator<Item = &'a [u8]>> Reader<'a, Further> {
    fn byte(&mut self) -> Option<u8> {
        while self.rest.is_empty() {
            self.rest = self.further.next()?;
        }
        self.rest.split_off_first().copied()
    }

    fn number(&mut self, bytes: usize) -> Option<usize> {
        (0..bytes).try_fold(0, |sum, at| Some(sum | usize::from(self.byte()?) << (8 * at)))
    }

    /// The next text, and whether the end of a record parts one of its characters.
    fn text(&mut self) -> Option<(Vec<u16>, bool)> {
        let (count, mut flags) = (self.number(2)?, self.number(1)?);
        let runs = self.number(if flags & HAS_RUNS != 0 { 2 } else { 0 })?;
        let phonetics = self.number(if flags & HAS_PHONETICS != 0 { 4 } else { 0 })?;
        let (mut units, mut is_parted) = (Vec::with_capacity(count), false);
        while units.len() < count {
            if self.rest.is_empty() {
                is_parted |= matches!(units.last(), Some(0xD800..0xDC00));
                flags = self.number(1)?;
            }
            units.push(self.number(1 + (flags & IS_WIDE))? as u16);
        }
        (0..phonetics.saturating_add(4 * runs)).try_for_each(|_| self.byte().map(drop))?;
        Some((units, is_parted))
    }
}

/// Each by its place in the list.
pub fn parted(stream: &[u8]) -> BTreeMap<usize, String> {
    let globals = records(stream).take_while(|it| it.kind != END);
    let mut from_list = globals.skip_while(|it| it.kind != TEXTS);
    let rest = from_list.next().and_then(|it| it.content.get(8..)).unwrap_or_default();
    let further = from_list.take_while(|it| it.kind == CONTINUE).map(|it| it.content);
    let mut reader = Reader { rest, further };
    let all = std::iter::from_fn(|| reader.text()).enumerate();
    all.filter(|(_, text)| text.1)
        .map(|(at, text)| (at, String::from_utf16_lossy(&text.0)))
        .collect()
}
