//! A program: a list of instructions that has passed validation.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::link::{self, Image};
use crate::listing::{Line, Listing};
use crate::{Instruction, Int, InvalidProgram, Limit, Opcode, object};

/// The number that a translated program starts with. It means nothing to the machine, but a host may
/// allow such a program more steps. It is how a WebAssembly module begins.
pub const TRANSLATED: usize = 0x0061_736D;

/// A valid program. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Program(Arc<Forms>);

/// All but the first are made when they are first wanted.
#[derive(Debug)]
struct Forms {
    listing: Listing,
    instructions: OnceLock<Vec<Instruction>>,
    image: OnceLock<Result<Arc<Image>, Limit>>,
}

impl Program {
    /// Validates a list of instructions.
    pub fn new(instructions: Vec<Instruction>) -> Result<Program, InvalidProgram> {
        Program::from_instructions(instructions)
    }

    /// As [`Program::new`], for instructions that need not all be held at once.
    pub fn from_instructions(
        instructions: impl IntoIterator<Item = Instruction>,
    ) -> Result<Program, InvalidProgram> {
        Program::validated(instructions.into_iter().collect())
    }

    /// Reads and validates object code.
    pub fn from_object_code(bytes: &[u8]) -> Result<Program, InvalidProgram> {
        Program::validated(object::decode(bytes)?)
    }

    fn validated(listing: Listing) -> Result<Program, InvalidProgram> {
        if listing.opcode(0) != Some(Opcode::Start) {
            let reason = "a program must begin with `start`";
            return Err(InvalidProgram::Instruction { number: 0, reason });
        }
        for unit in 0..listing.unit_count() {
            let span = listing.span(unit);
            for line in listing.lines_of(unit) {
                check(&listing, &span, line).map_err(|reason| InvalidProgram::Instruction {
                    number: line.number,
                    reason,
                })?;
            }
        }
        let (instructions, image) = Default::default();
        Ok(Program(Arc::new(Forms { listing, instructions, image })))
    }

    /// Whether the bytes begin as object code does, which no text does.
    pub fn is_object_code(bytes: &[u8]) -> bool {
        let version = bytes.strip_prefix(object::SIGNATURE).map(<[u8]>::first);
        version.is_some_and(|version| version.is_none_or(|&version| version < b'\t'))
    }

    /// The program as object code.
    pub fn object_code(&self) -> Vec<u8> {
        object::encode(&self.0.listing)
    }

    /// The instructions; each one's number is its position.
    pub fn instructions(&self) -> &[Instruction] {
        let listing = &self.0.listing;
        let unpacked = || listing.lines().map(|line| listing.instruction(line)).collect();
        self.0.instructions.get_or_init(unpacked)
    }

    /// Whether its first `start` has the number [`TRANSLATED`].
    #[doc(hidden)]
    pub fn is_translated(&self) -> bool {
        self.0.listing.lines().next().is_some_and(|it| it.numbers[0].plain() == Some(TRANSLATED))
    }

    /// The linked form, made on first use.
    #[doc(hidden)]
    pub fn image(&self) -> Result<&Arc<Image>, Limit> {
        let linked = self.0.image.get_or_init(|| link::link(&self.0.listing).map(Arc::new));
        linked.as_ref().map_err(|limit| *limit)
    }
}

fn check(listing: &Listing, unit: &Range<usize>, line: Line<'_>) -> Result<(), &'static str> {
    let require = |holds: bool, rule| if holds { Ok(()) } else { Err(rule) };
    let Line { number, opcode, numbers } = line;
    require(numbers.len() == opcode.width().into(), "wrong number of operands")?;
    let natural = &numbers[..numbers.len() - usize::from(opcode.ends_signed())];
    require(!natural.iter().any(|&it| listing.is_negative(it)), "this operand cannot be negative")?;
    match opcode {
        Opcode::Cdc => {
            let needed = Int::from(listing.value(numbers[3]).magnitude().bits() as i64);
            require(needed <= listing.value(numbers[2]), "the constant does not fit its length")?;
        }
        Opcode::Branch => {
            require(matches!(numbers[0].plain(), Some(0..=6)), "a branch code must be 0 to 6")?;
            let inside = numbers[1].plain().is_some_and(|target| unit.contains(&target));
            require(inside, "a branch must stay within its unit")?;
        }
        Opcode::Call => {
            let called = numbers[0].plain().and_then(|target| listing.opcode(target));
            require(called == Some(Opcode::Start), "a call must name a `start` instruction")?;
        }
        _ => {}
    }
    let ends =
        || opcode == Opcode::Break || (opcode == Opcode::Branch && numbers[0].plain() == Some(0));
    require(number + 1 < unit.end || ends(), "a unit must end with `break` or `branch 0`")
}
