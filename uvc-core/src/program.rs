//! A program: a list of instructions that has passed validation.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::instruction::units;
use crate::link::{self, Image};
use crate::{Instruction, Int, InvalidProgram, Limit, Opcode, Operand, object};

/// A valid program. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Program {
    instructions: Arc<[Instruction]>,
    image: Arc<OnceLock<Result<Arc<Image>, Limit>>>,
}

impl Program {
    /// Validates a list of instructions.
    pub fn new(instructions: Vec<Instruction>) -> Result<Program, InvalidProgram> {
        if instructions.first().map(|first| first.opcode) != Some(Opcode::Start) {
            let reason = "a program must begin with `start`";
            return Err(InvalidProgram::Instruction { number: 0, reason });
        }
        for unit in units(&instructions) {
            for number in unit.clone() {
                check(&instructions, &unit, number)
                    .map_err(|reason| InvalidProgram::Instruction { number, reason })?;
            }
        }
        Ok(Program { instructions: instructions.into(), image: Arc::default() })
    }

    /// Reads and validates object code.
    pub fn from_object_code(bytes: &[u8]) -> Result<Program, InvalidProgram> {
        Program::new(object::decode(bytes)?)
    }

    /// Whether the bytes begin as object code does, which no text does.
    pub fn is_object_code(bytes: &[u8]) -> bool {
        let version = bytes.strip_prefix(object::SIGNATURE).map(<[u8]>::first);
        version.is_some_and(|version| version.is_none_or(|&version| version < b'\t'))
    }

    /// The program as object code.
    pub fn object_code(&self) -> Vec<u8> {
        object::encode(&self.instructions)
    }

    /// The instructions; each one's number is its position.
    pub fn instructions(&self) -> &[Instruction] {
        &self.instructions
    }

    /// The linked form, made on first use.
    #[doc(hidden)]
    pub fn image(&self) -> Result<Arc<Image>, Limit> {
        self.image.get_or_init(|| link::link(&self.instructions).map(Arc::new)).clone()
    }
}

fn check(program: &[Instruction], unit: &Range<usize>, number: usize) -> Result<(), &'static str> {
    let require = |holds: bool, rule| if holds { Ok(()) } else { Err(rule) };
    let instruction = &program[number];
    let Instruction { opcode, numbers } = instruction;
    let expected: usize = opcode.operands().iter().map(|operand| operand.width()).sum();
    require(numbers.len() == expected, "wrong number of operands")?;
    for (operand, numbers) in instruction.operands() {
        let may_be = operand == Operand::Signed || !numbers.iter().any(Int::is_negative);
        require(may_be, "this operand cannot be negative")?;
    }
    let target = instruction.target();
    match opcode {
        Opcode::Cdc => {
            let needed = Int::from(numbers[3].magnitude().bits() as i64);
            require(needed <= numbers[2], "the constant does not fit its length")?;
        }
        Opcode::Branch => {
            require(numbers[0] <= 6.into(), "a branch code must be 0 to 6")?;
            let inside = target.is_some_and(|target| unit.contains(&target));
            require(inside, "a branch must stay within its unit")?;
        }
        Opcode::Call => {
            let called = target.and_then(|target| program.get(target));
            let starts = called.is_some_and(|called| called.opcode == Opcode::Start);
            require(starts, "a call must name a `start` instruction")?;
        }
        _ => {}
    }
    let ends = *opcode == Opcode::Break || (*opcode == Opcode::Branch && numbers[0] == 0.into());
    require(ends || number + 1 < unit.end, "a unit must end with `break` or `branch 0`")
}
