//! The encoding of a program as bytes.

use num_bigint::BigUint;

use crate::{Instruction, Int, MACHINE_VERSION, Opcode, Operand};

/// Why bytes or instructions are not a program.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InvalidProgram {
    /// The signature is missing.
    #[error("not UVC object code")]
    NotObjectCode,
    /// It is for another version of the machine.
    #[error("the program needs machine version {0}; this is version {MACHINE_VERSION}")]
    Version(Int),
    /// The bytes end before the last instruction does.
    #[error("the object code is cut short")]
    CutShort,
    /// Bytes follow the last instruction.
    #[error("bytes follow the last instruction")]
    TrailingBytes,
    /// An instruction breaks a rule.
    #[error("instruction {number}: {reason}")]
    Instruction {
        /// Its number, from 0.
        number: usize,
        /// The rule.
        reason: &'static str,
    },
}

pub(crate) const SIGNATURE: &[u8] = b"UVC";

pub(crate) fn encode(instructions: &[Instruction]) -> Vec<u8> {
    let mut bytes = SIGNATURE.to_vec();
    put_number(&mut bytes, MACHINE_VERSION.into());
    put_number(&mut bytes, instructions.len().into());
    for instruction in instructions {
        bytes.push(instruction.opcode as u8);
        for (operand, numbers) in instruction.operands() {
            if operand == Operand::Signed {
                bytes.push(numbers[0].is_negative().into());
            }
            numbers.iter().for_each(|number| put_number(&mut bytes, number.magnitude()));
        }
    }
    bytes
}

/// Digits in base 128, most significant first; 128 is added to all but the last.
fn put_number(bytes: &mut Vec<u8>, number: BigUint) {
    let digits = number.to_radix_be(128);
    let last = digits.len() - 1;
    bytes.extend(digits.iter().enumerate().map(|(at, digit)| digit + 128 * u8::from(at < last)));
}

pub(crate) fn decode(bytes: &[u8]) -> Result<Vec<Instruction>, InvalidProgram> {
    let mut rest = bytes.strip_prefix(SIGNATURE).ok_or(InvalidProgram::NotObjectCode)?;
    let version = take_number(&mut rest)?;
    if version != i64::from(MACHINE_VERSION).into() {
        return Err(InvalidProgram::Version(version));
    }
    let count = take_number(&mut rest)?.to_usize().ok_or(InvalidProgram::CutShort)?;
    let instructions =
        (0..count).map(|number| take_instruction(&mut rest, number)).collect::<Result<_, _>>()?;
    if rest.is_empty() { Ok(instructions) } else { Err(InvalidProgram::TrailingBytes) }
}

fn take_instruction(rest: &mut &[u8], number: usize) -> Result<Instruction, InvalidProgram> {
    let invalid = |reason| InvalidProgram::Instruction { number, reason };
    let code = take_number(rest)?.to_usize();
    let opcode = *code.and_then(|code| Opcode::ALL.get(code)).ok_or(invalid("unknown code"))?;
    let mut numbers = Vec::new();
    for &operand in opcode.operands() {
        let sign = if operand == Operand::Signed { take_number(rest)?.to_i64() } else { Some(0) };
        if !matches!(sign, Some(0 | 1)) {
            return Err(invalid("a sign must be 0 or 1"));
        }
        for _ in 0..operand.width() {
            numbers.push(take_number(rest)?.with_sign(sign == Some(1)));
        }
    }
    Ok(Instruction { opcode, numbers })
}

fn take_number(rest: &mut &[u8]) -> Result<Int, InvalidProgram> {
    let last = rest.iter().position(|&byte| byte < 128).ok_or(InvalidProgram::CutShort)?;
    let (number, after) = rest.split_at(last + 1);
    *rest = after;
    let digits = number.iter().map(|byte| byte % 128);
    if number.len() <= 9 {
        return Ok(digits.fold(0, |value, digit| value * 128 + i64::from(digit)).into());
    }
    let magnitude = BigUint::from_radix_be(&digits.collect::<Vec<_>>(), 128);
    Ok(Int::from_magnitude(magnitude.expect("every digit is below 128")))
}
