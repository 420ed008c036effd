//! Reads the picture's header as far as the depth of its first further channel, which the crate
//! does not tell (ISO 18181-1, annex D). The crate has found the header sound.

/// For a depth in floating point.
pub const UNBOUNDED: u32 = u32::MAX;

pub fn first_channel_depth(codestream: &[u8]) -> u32 {
    const SIZE: [[usize; 4]; 2] = [[9, 13, 18, 30], [0; 4]];
    const PREVIEW_SIZE: [[usize; 4]; 2] = [[6, 8, 10, 12], [0, 0, 5, 9]];
    // The signature comes first, and after the size a flag that cannot be set here.
    let mut bits = Bits { bytes: codestream, at: 16 };
    bits.skip_size(SIZE);
    bits.take(1);
    if bits.flag() {
        let _orientation = bits.take(3);
        for size in [SIZE, PREVIEW_SIZE] {
            if bits.flag() {
                bits.skip_size(size);
            }
        }
        let is_animated = bits.flag();
        if is_animated {
            [[0, 0, 10, 30], [0, 0, 8, 10], [0, 3, 16, 32]]
                .into_iter()
                .for_each(|it| bits.skip(it));
            bits.take(1);
        }
    }
    let _of_colours = bits.depth();
    // A hint about memory, and the count of further channels.
    bits.take(1);
    bits.skip([0, 0, 4, 12]);
    let is_usual = bits.flag();
    if is_usual {
        return 8;
    }
    // The kind of the first.
    bits.skip([0, 0, 4, 6]);
    bits.depth()
}

struct Bits<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl Bits<'_> {
    /// The lowest come first.
    fn take(&mut self, count: usize) -> u32 {
        let bit = |at: usize| self.bytes.get(at / 8).map_or(0, |byte| byte >> (at % 8) & 1);
        let number = (self.at..self.at + count).rfold(0, |sum, at| sum << 1 | u32::from(bit(at)));
        self.at += count;
        number
    }

    fn flag(&mut self) -> bool {
        self.take(1) == 1
    }

    /// A number begins with two bits that choose how many more it has.
    fn skip(&mut self, lengths: [usize; 4]) {
        let choice = self.take(2);
        self.at += lengths[choice as usize];
    }

    /// The lengths of its numbers depend on whether it is in eighths. Zeros stand for five bits.
    fn skip_size(&mut self, lengths: [[usize; 4]; 2]) {
        let lengths = lengths[self.take(1) as usize];
        let skip_side =
            |it: &mut Self| if lengths == [0; 4] { it.at += 5 } else { it.skip(lengths) };
        skip_side(self);
        let ratio = self.take(3);
        if ratio == 0 {
            skip_side(self);
        }
    }

    fn depth(&mut self) -> u32 {
        let is_floating = self.flag();
        let choice = self.take(2);
        let depth = if choice == 3 { 1 + self.take(6) } else { 8 + 2 * choice };
        if is_floating {
            let _of_exponent = self.take(4);
            return UNBOUNDED;
        }
        depth
    }
}
