//! Each operator that is a unit of the library: against the processor's own result, on the interpreter;
//! and as the compiler knows it, with the same results and the same steps.

use uvc_core::{Limits, Machine, Opcode, Request};
use uvc_jit::{Jit, Policy};
use uvc_wasm::trial::{Outcome, Trial};

/// From the bits of the operands to those of the result, unless it is a trap.
type Model = Box<dyn Fn(u64, u64) -> Option<u64>>;

struct Operator {
    name: String,
    taken: Vec<&'static str>,
    given: &'static str,
    model: Model,
}

trait Bits: Copy + 'static {
    const NAME: &'static str;
    fn of(bits: u64) -> Self;
    fn bits(self) -> u64;
}

macro_rules! bits {
    ($($kind:ty, $name:literal, |$bits:ident| $of:expr, |$value:ident| $to:expr;)*) => {$(
        impl Bits for $kind {
            const NAME: &'static str = $name;
            fn of($bits: u64) -> Self { $of }
            fn bits(self) -> u64 { let $value = self; $to }
        }
    )*};
}

bits! {
    bool, "i32", |b| b != 0, |v| v.into();
    u32, "i32", |b| b as u32, |v| v.into();
    i32, "i32", |b| b as i32, |v| (v as u32).into();
    u64, "i64", |b| b, |v| v;
    i64, "i64", |b| b as i64, |v| v as u64;
    f32, "f32", |b| f32::from_bits(b as u32), |v| if v.is_nan() { 0x7FC << 20 } else { v.to_bits().into() };
    f64, "f64", |b| f64::from_bits(b), |v| if v.is_nan() { 0x7FF8 << 48 } else { v.to_bits() };
}

fn unary<A: Bits, R: Bits>(name: &str, work: fn(A) -> Option<R>) -> Operator {
    let model = Box::new(move |a, _| work(A::of(a)).map(R::bits));
    Operator { name: name.into(), taken: vec![A::NAME], given: R::NAME, model }
}

fn binary<A: Bits, R: Bits>(name: &str, work: fn(A, A) -> Option<R>) -> Operator {
    let model = Box::new(move |a, b| work(A::of(a), A::of(b)).map(R::bits));
    Operator { name: format!("{}.{name}", A::NAME), taken: vec![A::NAME; 2], given: R::NAME, model }
}

macro_rules! on_integers {
    ($u:ty, $s:ty) => {{
        let own = |name: &str| format!("{}.{name}", <$u>::NAME);
        vec![
            binary("eq", |a: $u, b| Some(a == b)),
            binary("lt_u", |a: $u, b| Some(a < b)),
            binary("ge_s", |a: $s, b| Some(a >= b)),
            binary("and", |a: $u, b| Some(a & b)),
            binary("or", |a: $u, b| Some(a | b)),
            binary("xor", |a: $u, b| Some(a ^ b)),
            binary("add", |a: $u, b| Some(a.wrapping_add(b))),
            binary("sub", |a: $u, b| Some(a.wrapping_sub(b))),
            binary("mul", |a: $u, b| Some(a.wrapping_mul(b))),
            binary("div_u", <$u>::checked_div),
            binary("div_s", <$s>::checked_div),
            binary("rem_u", <$u>::checked_rem),
            binary("rem_s", |a: $s, b| (b != 0).then(|| a.wrapping_rem(b))),
            binary("shl", |a: $u, b| Some(a.wrapping_shl(b as u32))),
            binary("shr_u", |a: $u, b| Some(a.wrapping_shr(b as u32))),
            binary("shr_s", |a: $s, b| Some(a.wrapping_shr(b as u32))),
            binary("rotl", |a: $u, b| Some(a.rotate_left(b as u32))),
            binary("rotr", |a: $u, b| Some(a.rotate_right(b as u32))),
            unary(&own("clz"), |a: $u| Some(a.leading_zeros() as $u)),
            unary(&own("ctz"), |a: $u| Some(a.trailing_zeros() as $u)),
            unary(&own("popcnt"), |a: $u| Some(a.count_ones() as $u)),
            unary(&own("extend8_s"), |a: $s| Some(a as i8 as $s)),
            unary(&own("extend16_s"), |a: $s| Some(a as i16 as $s)),
        ]
    }};
}

macro_rules! on_floats {
    ($f:ty, $($i:ty: $sign:literal),*) => {{
        let own = |name: &str| format!("{}.{name}", <$f>::NAME);
        vec![
            binary("eq", |a: $f, b| Some(a == b)),
            binary("lt", |a: $f, b| Some(a < b)),
            binary("le", |a: $f, b| Some(a <= b)),
            binary("add", |a: $f, b| Some(a + b)),
            binary("sub", |a: $f, b| Some(a - b)),
            binary("mul", |a: $f, b| Some(a * b)),
            binary("div", |a: $f, b| Some(a / b)),
            binary("min", |a: $f, b| Some(if a.is_nan() || b.is_nan() { a + b } else { std::cmp::min_by(a, b, <$f>::total_cmp) })),
            binary("max", |a: $f, b| Some(if a.is_nan() || b.is_nan() { a + b } else { std::cmp::max_by(a, b, <$f>::total_cmp) })),
            unary(&own("sqrt"), |a: $f| Some(a.sqrt())),
            unary(&own("ceil"), |a: $f| Some(a.ceil())),
            unary(&own("floor"), |a: $f| Some(a.floor())),
            unary(&own("trunc"), |a: $f| Some(a.trunc())),
            unary(&own("nearest"), |a: $f| Some(a.round_ties_even())),
            $(
                unary(&own(&format!("convert_{}_{}", <$i>::NAME, $sign)), |a: $i| Some(a as $f)),
                unary(&format!("{}.trunc_sat_{}_{}", <$i>::NAME, <$f>::NAME, $sign), |a: $f| Some(a as $i)),
                unary(&format!("{}.trunc_{}_{}", <$i>::NAME, <$f>::NAME, $sign), |a: $f| {
                    <$i>::try_from(a as i128).ok().filter(|_| !a.is_nan())
                }),
            )*
        ]
    }};
}

/// Stores the second operand at the first, and loads it again.
fn access(store: &str, load: &str, bytes: u64, kept: fn(u64) -> u64) -> Operator {
    let name = format!(
        "local.set 1 i32.wrap_i64 local.tee 2 local.get 1 i64.{store} offset=3 local.get 2 i64.{load} offset=3"
    );
    let model = Box::new(move |at: u64, value| {
        (at % (1 << 32) + 3 + bytes <= 1 << 16).then(|| kept(value))
    });
    Operator { name, taken: vec!["i64"; 2], given: "i64", model }
}

fn operators() -> Vec<Operator> {
    let others = vec![
        unary("f64.promote_f32", |a: f32| Some(f64::from(a))),
        unary("f32.demote_f64", |a: f64| Some(a as f32)),
        Operator {
            name: "local.get 0 i32.const 1 i32.and select".into(),
            ..binary("", |a: u32, b| Some(if a % 2 == 1 { a } else { b }))
        },
        access("store8", "load8_u", 1, |it| it as u8 as u64),
        access("store8", "load8_s", 1, |it| it as i8 as u64),
        access("store16", "load16_u", 2, |it| it as u16 as u64),
        access("store16", "load16_s", 2, |it| it as i16 as u64),
        access("store32", "load32_s", 4, |it| it as i32 as u64),
        access("store", "load", 8, |it| it),
    ];
    let floats = [
        on_floats!(f32, i32: "s", u32: "u", i64: "s", u64: "u"),
        on_floats!(f64, i32: "s", u32: "u", i64: "s", u64: "u"),
    ];
    [on_integers!(u32, i32), on_integers!(u64, i64), others]
        .into_iter()
        .chain(floats)
        .flatten()
        .collect()
}

fn translated(operators: &[Operator]) -> Trial {
    let function = |Operator { name, taken, given, .. }: &Operator| {
        let (kinds, gets) = (taken.join(" "), &"local.get 0 local.get 1 "[..12 * taken.len()]);
        format!(
            "(func (export \"{name}\") (param {kinds}) (result {given}) (local i32) {gets}{name})"
        )
    };
    of_fields(&operators.iter().map(function).collect::<String>())
}

fn of_fields(fields: &str) -> Trial {
    let text = format!("(module (memory 1) {fields})");
    let buffer = wast::parser::ParseBuffer::new(&text).unwrap();
    Trial::new(&wast::parser::parse::<wast::Wat<'_>>(&buffer).unwrap().encode().unwrap()).unwrap()
}

/// Long runs of like bits, and exponents that are near each other or near the ends, find what bits that
/// are wholly random do not.
fn operand(random: &mut fastrand::Rng, kind: &str, other: u64) -> u64 {
    let (bits, fraction) = if kind.ends_with("32") { (32, 23) } else { (64, 52) };
    let mut run = || u64::MAX.unbounded_shr(random.u32(..=64));
    let (runs, any) = (run() ^ run() ^ run(), random.u64(..));
    let plain =
        [any, runs, any & runs, random.u64(..70), 65540 - random.u64(..1000)][random.usize(..5)];
    let one: u64 = (1 << (bits - fraction - 2)) - 1;
    let near = [0, 2 * one, one, one + 31, one + 63, one.wrapping_sub(130), other >> fraction]
        [random.usize(..7)];
    let exponent = near.wrapping_add_signed(random.i64(-30..30) >> random.u32(..6));
    let value = match random.u8(..4) {
        0 => plain,
        1 if kind.starts_with('i') => plain.wrapping_neg(),
        _ if kind.starts_with('i') => plain,
        _ => {
            let sign = u64::from(random.bool()) << (bits - 1);
            (plain % (1 << fraction)) | ((exponent << fraction) ^ sign)
        }
    };
    value & u64::MAX >> (64 - bits)
}

fn words(kind: &str, bits: u64) -> Vec<u32> {
    [bits as u32, (bits >> 32) as u32][..if kind.ends_with("32") { 1 } else { 2 }].into()
}

#[test]
fn each_gives_what_the_processor_does_in_the_same_steps_on_both_engines() {
    let cases = std::env::var("UVC_OPERATION_CASES").map_or(3000, |it| it.parse().unwrap());
    let (operators, mut random) = (operators(), fastrand::Rng::with_seed(754));
    let trial = translated(&operators);
    let jit = Jit::new(&trial.program, Policy::AtOnce);
    let interpreter = |machine: &mut Machine, request: Request| machine.call(request, &mut |_| {});
    let compiler =
        |machine: &mut Machine, request: Request| jit.call(machine, request, &mut |_| {});
    for Operator { name, taken, given, model } in &operators {
        let mut instances = [trial.start(&interpreter).0, trial.start(&compiler).0];
        for _ in 0..cases {
            let a = operand(&mut random, taken[0], 0);
            let b = operand(&mut random, taken[0], a);
            let arguments: Vec<u32> =
                taken.iter().zip([a, b]).flat_map(|(kind, it)| words(kind, it)).collect();
            for instance in &mut instances {
                let found = match instance.call(name, &arguments).unwrap() {
                    Outcome::Returned(words) => Some(words),
                    Outcome::Trapped(_) => None,
                    Outcome::Stopped(stop) => panic!("{name} {a:x} {b:x}: {stop}"),
                };
                assert_eq!(found, model(a, b).map(|it| words(given, it)), "{name} {a:x} {b:x}");
            }
            assert_eq!(
                instances[0].machine.steps(),
                instances[1].machine.steps(),
                "{name} {a:x} {b:x}"
            );
        }
    }
}

#[test]
fn the_compiler_knows_every_one() {
    let trial = translated(&operators());
    let (found, known) =
        uvc_jit::fingerprints(&mut Machine::new(&trial.program, Limits::default()).unwrap());
    let files = ["accesses", "integers", "floats"].map(|name| format!("lib/wasm/{name}.uvc"));
    let line = |(start, digest): &(usize, String)| {
        let origin = trial.map.origin(*start).filter(|origin| files.contains(&origin.file))?;
        Some(format!("{digest} {}\n", origin.unit))
    };
    let lines: Vec<String> = found.iter().filter_map(line).collect();
    let sources = uvc_programs::SOURCES.iter().filter(|it| files.iter().any(|file| file == it.0));
    assert_eq!(lines.len(), sources.map(|it| it.1.matches("\nunit ").count()).sum::<usize>());
    let listed = include_str!("../../uvc-jit/src/known/fingerprints.txt");
    let lacking: String = lines.iter().filter(|line| !listed.contains(*line)).cloned().collect();
    assert!(lacking.is_empty(), "add these to uvc-jit/src/known/fingerprints.txt:\n{lacking}");
    assert_eq!(known, lines.len());
}

#[test]
fn none_is_known_in_a_program_that_could_tell() {
    let Trial { program, map, .. } = translated(&[binary("div_s", i32::checked_div)]);
    let mut all = program.instructions().iter().enumerate();
    let is_in_unit = |at: usize| map.origin(at).is_some_and(|it| it.unit == "i32_div_s");
    let (_, comparing) = all.find(|it| is_in_unit(it.0) && it.1.opcode == Opcode::Ncmp).unwrap();
    let at_its_variable = format!("nprt {}, {}", comparing.numbers[0], comparing.numbers[1]);
    let at_the_condition = "branch 3, onward\nonward: nprt 100, 0";
    let listing = uvc_asm::disassemble(&program);
    let (start, rest) = listing.split_once('\n').unwrap();
    for (look, is_blind) in
        [("nprt 100, 0", true), (&at_its_variable, false), (at_the_condition, false)]
    {
        let source = format!("{start}\n{look}\n{rest}");
        let looking =
            uvc_asm::Assembler::new().assemble("look".as_ref(), source.as_bytes()).unwrap();
        let mut machine = Machine::new(&looking.program, Limits::default()).unwrap();
        assert_eq!(uvc_jit::fingerprints(&mut machine).1 > 0, is_blind, "{look}");
    }
}

#[test]
fn a_function_that_is_too_long_to_compile_whole_is_compiled_only_once() {
    let sums = "(local.set 0 (i32.add (local.get 0) (i32.const 7)))".repeat(20);
    let blocks = format!("(br_if 0 (i32.eqz (local.get 0))) {sums}").repeat(2500);
    let trial = of_fields(&format!(
        "(func (export \"long\") (param i32) (result i32) (block {blocks}) local.get 0)"
    ));
    assert!((90_000..200_000).contains(&trial.program.instructions().len()));
    let jit = Jit::new(&trial.program, Policy::AtOnce);
    let compiler =
        |machine: &mut Machine, request: Request| jit.call(machine, request, &mut |_| {});
    let mut instance = trial.start(&compiler).0;
    let mut pieces = || {
        assert_eq!(instance.call("long", &[1]), Some(Outcome::Returned(vec![1 + 7 * 20 * 2500])));
        jit.compiled()
    };
    pieces();
    assert_eq!(pieces(), pieces());
}
