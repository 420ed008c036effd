//! The machine against a plain model: memory as a list of booleans, registers as big integers.

use num_bigint::{BigInt, Sign};
use num_traits::{Signed, Zero};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use uvc_core::Opcode::{self, *};
use uvc_core::{Instruction, Int, Limits, Machine, Program, Request};

const SIZE: usize = 400;

/// An instruction whose operands are all registers of segment 5.
fn op(opcode: Opcode, registers: &[i64]) -> Instruction {
    Instruction::new(opcode, registers.iter().flat_map(|&register| [5, register]))
}

/// Runs `body` with segment 5 holding the given bits and registers, and returns what it printed.
fn run(memory: &[bool], registers: &[BigInt], body: Vec<Instruction>) -> Vec<String> {
    let field = [5.into(), 99.into(), BigInt::from(memory.len()), number(memory)];
    let mut code = vec![Instruction::new(Start, [0]), Instruction::new(Cdc, field)];
    for (register, value) in registers.iter().enumerate() {
        code.push(Instruction::new(Ndc, [5.into(), register.into(), value.clone()]));
    }
    code.extend(body);
    code.push(op(Break, &[]));
    let program = Program::from_object_code(&Program::new(code).unwrap().object_code()).unwrap();
    let mut printed = Vec::new();
    let mut machine = Machine::new(&program, Limits::default()).unwrap();
    machine.call(Request::Open, &mut |line| printed.push(line.to_owned())).unwrap();
    printed
}

/// The memory after one instruction on registers 0, 1 and 2.
fn memory_after(memory: &[bool], opcode: Opcode, registers: [BigInt; 3]) -> Vec<bool> {
    let mut body = vec![op(opcode, &[0, 1, 2])];
    for at in (0..SIZE as i64).step_by(80) {
        body.extend([Instruction::new(Ln, [5, 0, at]), op(Cpri, &[0])]);
    }
    run(memory, &registers, body).concat().chars().map(|digit| digit == '1').collect()
}

fn number(bits: &[bool]) -> BigInt {
    bits.iter().fold(BigInt::zero(), |value, &bit| value * 2 + u8::from(bit))
}

fn rightmost(value: &BigInt, count: usize) -> impl Iterator<Item = bool> {
    (0..count as u64).rev().map(|place| value.magnitude().bit(place))
}

fn noise() -> Vec<bool> {
    (0..SIZE).map(|i| (i * i * 31 + i / 3) % 7 < 3).collect()
}

fn every_field() -> impl Iterator<Item = (usize, usize)> {
    (0..=16).flat_map(|at| (0..=136).chain([255, 256, 257]).map(move |length| (at, length)))
}

/// Numbers at and around the powers of two where representations change, and arbitrary ones.
fn integers() -> impl Strategy<Value = BigInt> {
    let power = prop::sample::select(vec![0, 31, 32, 62, 63, 64, 65, 127, 128]);
    let edge = (power, -2..=2).prop_map(|(power, off)| (BigInt::from(1) << power) + off);
    let arbitrary = prop::collection::vec(any::<u8>(), 0..20)
        .prop_map(|bytes| BigInt::from_bytes_be(Sign::Plus, &bytes));
    (prop_oneof![edge, arbitrary], any::<bool>()).prop_map(|(n, minus)| if minus { -n } else { n })
}

fn check_loads(memory: &[bool], at: usize, length: usize) {
    let registers = [7.into(), at.into(), length.into()];
    let load = |opcode| run(memory, &registers, vec![op(opcode, &[0, 1, 2]), op(Nprt, &[0])]);
    let field = &memory[at..at + length];
    assert_eq!(load(Load), [number(field).to_string()], "{length} bits at {at}");
    if let [negative, digits @ ..] = field {
        let value = if *negative { -number(digits) } else { number(digits) };
        assert_eq!(load(Sload), [value.to_string()], "{length} signed bits at {at}");
    }
}

fn check_stores(memory: &[bool], at: usize, length: usize, value: &BigInt) {
    let store = |opcode| memory_after(memory, opcode, [value.clone(), at.into(), length.into()]);
    let mut expected = memory.to_vec();
    expected.splice(at..at + length, rightmost(value, length));
    assert_eq!(store(Store), expected, "{length} bits at {at}");
    if length > 0 {
        expected[at] = value.is_negative();
        assert_eq!(store(Sstore), expected, "{length} signed bits at {at}");
    }
}

fn check_move(memory: &[bool], to: usize, from: usize, length: usize) {
    let mut expected = memory.to_vec();
    expected.copy_within(from..from + length, to);
    let moved = memory_after(memory, Move, [to.into(), from.into(), length.into()]);
    assert_eq!(moved, expected, "{length} bits from {from} to {to}");
}

/// Whether the comparison sets the condition code to "less".
fn is_less(memory: &[bool], registers: &[BigInt], comparison: Instruction) -> bool {
    let end = registers.len() as i64 + 5;
    let body = vec![comparison, Instruction::new(Branch, [5, end]), op(Nprt, &[0])];
    !run(memory, registers, body).is_empty()
}

#[test]
fn loads_and_stores_at_every_offset_and_length() {
    let long = -number(&noise()[..150]);
    for (at, length) in every_field() {
        check_loads(&noise(), at, length);
        check_stores(&noise(), at, length, &long);
        check_stores(&noise(), at, length, &0x5A5A_1234_5678_9ABD_i64.into());
    }
}

#[test]
fn moves_at_every_offset_and_length() {
    for (from, length) in every_field() {
        (4..12).for_each(|to| check_move(&noise(), to, from, length));
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn fields_in_any_memory(
        memory in prop::collection::vec(any::<bool>(), SIZE),
        (a, b, length) in (0..200usize, 0..200usize, 0..200usize),
        value in integers(),
    ) {
        check_loads(&memory, a, length);
        check_stores(&memory, a, length, &value);
        check_move(&memory, a, b, length);
        let less = is_less(&memory, &[a.into(), b.into(), length.into()], op(Ccomp, &[0, 1, 2]));
        prop_assert_eq!(less, memory[a..a + length] < memory[b..b + length]);
    }

    #[test]
    fn arithmetic_across_the_64_bit_boundary(a in integers(), b in integers()) {
        let registers = [a.clone(), b.clone()];
        let result = |opcode, operands: &[i64], shown| {
            run(&[], &registers, vec![op(opcode, operands), op(Nprt, &[shown])]).concat()
        };
        prop_assert_eq!(result(Add, &[0, 1], 0), (&a + &b).to_string());
        prop_assert_eq!(result(Subt, &[0, 1], 0), (&a - &b).to_string());
        prop_assert_eq!(result(Mult, &[0, 1], 0), (&a * &b).to_string());
        prop_assert_eq!(result(Psign, &[0], 0), a.abs().to_string());
        prop_assert_eq!(result(Nsign, &[0], 0), (-a.abs()).to_string());
        if !b.is_zero() {
            let quotient = a.abs() / b.abs() * a.signum() * b.signum();
            prop_assert_eq!(result(Div, &[0, 1, 2], 0), quotient.to_string());
            prop_assert_eq!(result(Div, &[0, 1, 2], 2), (&a - quotient * &b).to_string());
        }
        prop_assert_eq!(is_less(&[], &registers, op(Ncmp, &[0, 1])), a < b);
        prop_assert_eq!(Int::from(a.clone()) == Int::from(b.clone()), a == b);
    }
}
