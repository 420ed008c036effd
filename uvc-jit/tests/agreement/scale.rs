//! Programs that are large in one way or another. Their hot code is compiled all the same, which is
//! seen in how few steps the report leaves to the interpreter.

use fastrand::Rng;
use uvc_conformance::transcript;
use uvc_core::{Limits, Machine, Program};
use uvc_jit::{Jit, Policy};

use crate::engines::{Engines, limits};
use crate::{assembled, count, reported};

/// About ten million steps.
const HOT_LOOP: &str = "var sum = 1
    for (var i = 0; i < 1000000; i += 1) {
        sum = (sum * 31 + i) % 1000003
        if (i == 500000) { rarely += rarely }
    }
    nprt sum + rarely\n";

fn program(before: &str, in_main: &str) -> Program {
    assembled(&format!("{before}\nunit main() {{\nvar rarely = 1\n{in_main}}}"))
}

/// The steps that a report has as not compiled.
fn interpreted(report: &str) -> u64 {
    let rows = report.split("not compiled\n").nth(1).unwrap_or_default().lines();
    rows.map_while(|row| row.split_whitespace().next()?.parse::<u64>().ok()).sum()
}

#[track_caller]
fn assert_compiled(program: &Program) -> String {
    let (lines, report) = reported(program, Policy::WhenHot, &[], Limits::default());
    assert_eq!(lines, transcript(program, &[], Limits::default(), &Machine::call).0);
    assert!((1..1_000_000).contains(&interpreted(&report)), "{report}");
    report
}

#[test]
fn a_hot_loop_in_a_long_unit_is_compiled() {
    let cold = "if (rarely > 5) { rarely = rarely % 7 + 1 }\nrarely += 3\n".repeat(3000);
    let report = assert_compiled(&program("", &format!("{cold}{HOT_LOOP}{cold}")));
    assert!(report.contains("it is long, so only hot regions were"), "{report}");
}

#[test]
fn many_segments_units_and_registers_do_not_matter() {
    let numbers = || 0..3000;
    let unit = |n| format!("array a{n}: u8[]\nunit u{n}(x, y, z) {{ a{n}[x] = y + z }}\n");
    let (units, calls): (String, String) =
        numbers().map(|n| (unit(n), format!("u{n}(1, 2, 3)\n"))).unzip();
    assert_compiled(&assembled(&format!(
        "unit main() {{\nvar rarely = 1\nall()\n{HOT_LOOP}all()\n}}\nunit all() {{\n{calls}}}\n{units}"
    )));
}

#[test]
fn a_large_number_keeps_only_its_own_instructions_from_being_compiled() {
    assert_compiled(&program("", &format!("rarely = 2 ** 100\n{HOT_LOOP}")));
    let late = HOT_LOOP.replace("rarely += rarely", "rarely *= 2 ** 100");
    assert_compiled(&program("", &late.replace("i == 500000", "i % 100000 == 50000")));
}

#[test]
fn machines_on_several_threads_share_their_code() {
    let program = program("", HOT_LOOP);
    let jit = Jit::new(&program, Policy::WhenHot).helped(|| true);
    let expected = transcript(&program, &[], Limits::default(), &Machine::call);
    let run = || {
        transcript(&program, &[], Limits::default(), &|machine, request, print| {
            jit.call(machine, request, print)
        })
    };
    std::thread::scope(|scope| {
        (0..8).for_each(|_| _ = scope.spawn(|| assert_eq!(run(), expected)))
    });
    assert!((1..8).contains(&jit.compiled()), "{}", jit.compiled());
}

#[test]
fn compiling_keeps_within_the_limits() {
    let unit = |n, ops| format!("unit u{n}(x) {{\n{}}}\n", "nload x, x\n".repeat(ops));
    for (count, ops, limits, cause) in [
        (1, 40_000, limits(100_000, 1 << 30, 1000), "--max-steps left no time for compiling more"),
        (40, 1000, limits(100_000, 1 << 30, 1000), "--max-steps left no time"),
        (40, 3000, limits(1 << 40, 1 << 10, 1000), "--max-memory left no room"),
    ] {
        let calls: String = (0..count).map(|n| format!("u{n}(1)\n")).collect();
        let units: String = (0..count).map(|n| unit(n, ops)).collect();
        let program = assembled(&format!("unit main() {{\n{calls}nprt 1 + 1\n}}\n{units}"));
        let (lines, report) = reported(&program, Policy::AtOnce, &[], limits);
        assert_eq!(lines, ["2", "end"]);
        assert!(report.contains(cause), "{report}");
    }
}

/// One long unit that jumps about, as a translated interpreter does, and now and then overflows.
fn long_unit(rng: &mut Rng) -> String {
    let mut statement = |_| {
        let [a, b, c] = [(); 3].map(|()| format!("v{}", rng.u8(..12)));
        match rng.u8(..40) {
            0 => format!("{a} = {b} * 2 ** 70; {c} = {a} / 2 ** 69 % 999\n"),
            1..4 => format!("{a} = twice({b} % 1000)\n"),
            4..10 => format!("store[abs({a}) % 50] = {b}; {c} = store[abs({c}) % 50]\n"),
            10..16 => format!("if ({a} % 3 == 0) {{ {b} += 1 }} else {{ {c} = {a} % 777 }}\n"),
            _ => format!("{a} = ({b} * 7 + {c} + turn) % 10007\n"),
        }
    };
    let case = |n| {
        let length = if n % 40 == 0 { 90 } else { 6 };
        format!(
            "if (choice == {n}) {{\n{}continue\n}}\n",
            (0..length).map(&mut statement).collect::<String>()
        )
    };
    let cases: String = (0..120).map(case).collect();
    let all = Vec::from_iter((0..12).map(|n| format!("v{n}")));
    format!(
        "array store: u8[]\nunit main() {{\nvar {}\nfor (var turn = 0; turn < 6000; turn += 1) {{
        var choice = (turn * turn / 7 + abs(v0)) % (3 + turn % 118)\n{cases}}}\nnprt {}\n}}
        unit twice(n) -> m {{ m = 2 * n }}",
        all.join(", "),
        all.join(" + ")
    )
}

#[test]
fn agrees_on_long_units() {
    for seed in 0..count() / 200 {
        let engines = Engines::new(assembled(&long_unit(&mut Rng::with_seed(seed))));
        let (ending, steps) =
            engines.agreed(&[], limits(1 << 25, 1 << 20, 1000), &format!("seed {seed}"));
        assert_eq!(ending, "end");
        engines.agreed(&[], limits(steps / 2, 1 << 20, 1000), &format!("seed {seed}"));
        assert!(engines.compiled() > 4);
    }
}
