//! What each known unit does, told from its name.

use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::types::{F32, F64, I8, I16, I32, I64};

use crate::range::Range;

/// A value of 64 bits is two words, the low one first.
#[derive(Clone, Copy)]
pub enum Meaning {
    /// The address is the first register, and the memory's length is the fifth.
    Load {
        kind: Type,
        is_signed: bool,
    },
    Store {
        kind: Type,
    },
    Other {
        what: Arithmetic,
        taken: [Option<Type>; 3],
        given: Type,
    },
}

/// WebAssembly's operators. A flag says that integers are signed.
#[derive(Clone, Copy, PartialEq)]
pub enum Arithmetic {
    Select,
    Equal,
    Less(bool),
    AtMost,
    And,
    Or,
    Xor,
    LeadingZeros,
    TrailingZeros,
    Ones,
    ShiftLeft,
    ShiftRight(bool),
    RotateRight,
    Extend(Type),
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Least,
    Greatest,
    Root,
    Ceiling,
    Floor,
    Truncate,
    Nearest,
    Resize,
    Convert(bool),
    ToInteger { is_signed: bool, saturates: bool },
}

fn type_named(name: &str) -> Option<Type> {
    let all = [("i32", I32), ("i64", I64), ("f32", F32), ("f64", F64)];
    all.iter().find(|it| it.0 == name).map(|it| it.1)
}

fn words_in(kind: Type) -> u8 {
    kind.bits().div_ceil(32) as u8
}

impl Meaning {
    pub fn of(name: &str) -> Option<Meaning> {
        use Arithmetic::*;
        let words: Vec<&str> = name.split('_').collect();
        let is_signed = words.contains(&"s") || words.contains(&"signed");
        let other = |what, taken: &[Type], given| {
            Some(Meaning::Other { what, taken: [0, 1, 2].map(|at| taken.get(at).copied()), given })
        };
        let own = match words[..] {
            ["select"] => return other(Select, &[I32; 3], I32),
            ["load", bits, ..] => {
                return Some(Meaning::Load { kind: Type::int(bits.parse().ok()?)?, is_signed });
            }
            ["store", bits] => {
                return Some(Meaning::Store { kind: Type::int(bits.parse().ok()?)? });
            }
            _ => type_named(words[0])?,
        };
        let from = words[1..].iter().find_map(|word| type_named(word));
        let (one, two, shifted) = (&[own][..], &[own; 2][..], &[own, I32][..]);
        match (*words.get(1)?, from) {
            ("promote" | "demote", Some(from)) => other(Resize, &[from], own),
            ("convert", Some(from)) => other(Convert(is_signed), &[from], own),
            ("trunc", Some(from)) => {
                other(ToInteger { is_signed, saturates: words[2] == "sat" }, &[from], own)
            }
            ("eq", _) => other(Equal, two, I32),
            ("lt", _) => other(Less(is_signed), two, I32),
            ("le", _) => other(AtMost, two, I32),
            ("and", _) => other(And, two, own),
            ("or", _) => other(Or, two, own),
            ("xor", _) => other(Xor, two, own),
            ("clz", _) => other(LeadingZeros, one, I32),
            ("ctz", _) => other(TrailingZeros, one, I32),
            ("popcnt", _) => other(Ones, one, I32),
            ("shl", _) => other(ShiftLeft, shifted, own),
            ("shr", _) => other(ShiftRight(is_signed), shifted, own),
            ("rotr", _) => other(RotateRight, shifted, own),
            ("extend8", _) => other(Extend(I8), one, own),
            ("extend16", _) => other(Extend(I16), one, own),
            ("add", _) => other(Add, two, own),
            ("sub", _) => other(Subtract, two, own),
            ("mul", _) => other(Multiply, two, own),
            ("div", _) => other(Divide, two, own),
            ("rem", _) => other(Remainder, two, own),
            ("min", _) => other(Least, two, own),
            ("max", _) => other(Greatest, two, own),
            ("sqrt", _) => other(Root, one, own),
            ("ceil", _) => other(Ceiling, one, own),
            ("floor", _) => other(Floor, one, own),
            ("trunc", _) => other(Truncate, one, own),
            ("nearest", _) => other(Nearest, one, own),
            _ => None,
        }
    }

    /// A bit for each of the five registers that it reads, and the count of those that it writes.
    pub fn registers(self) -> (u8, u8) {
        let lowest = |count: u8| (1 << count) - 1;
        match self {
            Meaning::Load { kind, .. } => (0b10001, words_in(kind)),
            Meaning::Store { kind } => (0b10000 | lowest(1 + words_in(kind)), 0),
            Meaning::Other { taken, given, .. } => {
                (lowest(taken.into_iter().flatten().map(words_in).sum()), words_in(given))
            }
        }
    }

    pub fn reaches_memory(self) -> bool {
        !matches!(self, Meaning::Other { .. })
    }

    /// Whether it leaves the condition code "greater" only where compiled code exits.
    pub fn can_fail(self) -> bool {
        match self {
            Meaning::Other { what: Arithmetic::Divide, given, .. } => given.is_int(),
            Meaning::Other { what, .. } => {
                matches!(what, Arithmetic::ToInteger { saturates: false, .. })
            }
            _ => true,
        }
    }

    /// That of each word which it gives, when those that it takes have these.
    pub fn range(self, taken: [Range; 2]) -> Range {
        use Arithmetic::*;
        let [a, b] =
            taken.map(|it| if it.is_within(Range::WORD) { it.high } else { Range::WORD.high });
        Range::new(
            0,
            match self {
                Meaning::Load { kind, is_signed: false } => (1 << kind.bits().min(32)) - 1,
                Meaning::Other { what: Equal | Less(_) | AtMost, .. } => 1,
                Meaning::Other { what: LeadingZeros | TrailingZeros | Ones, .. } => 64,
                Meaning::Other { what: And, .. } => a.min(b),
                Meaning::Other { what: Select, .. } => a.max(b),
                Meaning::Other { what: Or | Xor, .. } => {
                    (a.max(b) as u64 + 1).next_power_of_two() as i64 - 1
                }
                Meaning::Other { what: ShiftRight(false), given: I32, .. } => a,
                _ => Range::WORD.high,
            },
        )
    }
}
