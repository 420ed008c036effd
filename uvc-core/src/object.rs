//! The encoding of a program as bytes.

use num_bigint::BigUint;

use crate::listing::Listing;
use crate::{Int, MACHINE_VERSION, Opcode, Operand};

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

pub(crate) fn encode(listing: &Listing) -> Vec<u8> {
    let mut bytes = SIGNATURE.to_vec();
    put_number(&mut bytes, &i64::from(MACHINE_VERSION).into());
    put_number(&mut bytes, &(listing.len() as i64).into());
    for line in listing.lines() {
        bytes.push(line.opcode as u8);
        for (operand, numbers) in line.operands() {
            if operand == Operand::Signed {
                bytes.push(listing.is_negative(numbers[0]).into());
            }
            numbers.iter().for_each(|&number| put_number(&mut bytes, &listing.value(number)));
        }
    }
    bytes
}

/// The magnitude's digits in base 128, most significant first; 128 is added to all but the last.
fn put_number(bytes: &mut Vec<u8>, number: &Int) {
    match number.to_i64().map(i64::unsigned_abs) {
        Some(small) => {
            let places = (0..=small.max(1).ilog2() / 7).rev();
            bytes.extend(places.map(|place| (small >> (7 * place)) as u8 | 128));
        }
        None => bytes.extend(number.magnitude().to_radix_be(128).iter().map(|digit| digit + 128)),
    }
    bytes.last_mut().into_iter().for_each(|last| *last -= 128);
}

pub(crate) fn decode(bytes: &[u8]) -> Result<Listing, InvalidProgram> {
    let mut rest = bytes.strip_prefix(SIGNATURE).ok_or(InvalidProgram::NotObjectCode)?;
    let version = take_number(&mut rest)?;
    if version != i64::from(MACHINE_VERSION).into() {
        return Err(InvalidProgram::Version(version));
    }
    let count = take_number(&mut rest)?.to_usize().ok_or(InvalidProgram::CutShort)?;
    let mut listing = Listing::default();
    (0..count).try_for_each(|_| take_instruction(&mut rest, &mut listing))?;
    if rest.is_empty() { Ok(listing) } else { Err(InvalidProgram::TrailingBytes) }
}

#[inline]
fn take_instruction(rest: &mut &[u8], listing: &mut Listing) -> Result<(), InvalidProgram> {
    let number = listing.len();
    let invalid = |reason| InvalidProgram::Instruction { number, reason };
    let code = take_number(rest)?.to_usize();
    let opcode = code.and_then(|code| Opcode::ALL.get(code));
    let opcode = *opcode.ok_or_else(|| invalid("unknown code"))?;
    listing.push(opcode, opcode.width());
    for _ in 0..opcode.width() - u8::from(opcode.ends_signed()) {
        listing.push_number(take_number(rest)?);
    }
    if opcode.ends_signed() {
        let sign = take_number(rest)?.to_i64().filter(|&sign| sign <= 1);
        let sign = sign.ok_or_else(|| invalid("a sign must be 0 or 1"))?;
        listing.push_number(take_number(rest)?.with_sign(sign == 1));
    }
    Ok(())
}

#[inline(always)]
fn take_number(rest: &mut &[u8]) -> Result<Int, InvalidProgram> {
    let mut value = 0;
    for (place, &byte) in rest.iter().take(9).enumerate() {
        value = value * 128 + i64::from(byte % 128);
        if byte < 128 {
            *rest = &rest[place + 1..];
            return Ok(value.into());
        }
    }
    take_long_number(rest)
}

#[cold]
fn take_long_number(rest: &mut &[u8]) -> Result<Int, InvalidProgram> {
    let last = rest.iter().position(|&byte| byte < 128).ok_or(InvalidProgram::CutShort)?;
    let (number, after) = rest.split_at(last + 1);
    *rest = after;
    let digits: Vec<u8> = number.iter().map(|byte| byte % 128).collect();
    Ok(Int::from_magnitude(BigUint::from_radix_be(&digits, 128).expect("every digit is below 128")))
}
