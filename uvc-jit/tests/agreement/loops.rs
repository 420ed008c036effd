//! Random loops over arrays, many of which can take several turns at a time, and many nearly can.

use fastrand::Rng;
use uvc_jit::Policy;

use crate::engines::{Engines, decoder, decoder_limits, limits};
use crate::{assembled, count, reported};

struct Maker {
    rng: Rng,
    /// Whether every field has one or two bytes, which suits narrow lanes.
    is_narrow: bool,
}

impl Maker {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.rng.usize(..choices.len())]
    }

    fn load(&mut self) -> String {
        let array = self.pick(&["fixed", "fixed", "data", "data", "open", "results"]);
        let stride = self.pick(&["i", "i", "i", "2 * i", "3 * i", "4 * i", "9 * i", "at", "0"]);
        let offset = self.pick(&["0", "1", "2", "5", "33", "700", "shift"]);
        let bits = self.pick(&["8", "8", "16", "24", "32"][..if self.is_narrow { 3 } else { 5 }]);
        let kind = self.pick(&["bits", "bits", "signed_bits"]);
        format!("{kind}({array}[{stride} + {offset}], 0, {bits})")
    }

    fn value(&mut self, depth: u32) -> String {
        if depth == 0 {
            let constant = self.pick(&["0", "3", "255", "-7", "40000", "2 ** 31", "shift"]);
            return if self.rng.u8(..4) == 0 { constant.into() } else { self.load() };
        }
        let (a, power) = (self.value(depth - 1), self.rng.u32(1..20));
        let lesser = self.rng.u32(..depth);
        let b = self.value(lesser);
        match self.rng.u8(..if self.is_narrow { 9 } else { 14 }) {
            0 | 1 => format!("({a} + {b})"),
            2 => format!("({a} - {b})"),
            3 => format!("({a} * {})", self.pick(&["3", "-5", "16", "4433", "2 ** 20"])),
            4 => format!("({a} / 2 ** {power})"),
            5 => format!("(({a} + 2 ** 45) / 2 ** {power})"),
            6 => format!("(({a} + 2 ** 45) % 2 ** {power})"),
            7 => format!("abs({a})"),
            8 => format!("({} * {})", self.load(), self.load()),
            9 => format!("min({a}, {b})"),
            10 => format!("min(max({a}, {}), 200)", self.pick(&["0", "-9", "200", "300"])),
            11 => format!("max(min({a}, 99), {})", self.pick(&["0", "99", "100"])),
            _ => format!("{}({a}, {b})", self.pick(&["if_equal", "if_less", "if_not_more"])),
        }
    }

    /// Neighbouring fields, which mostly fill their stride.
    fn stores(&mut self) -> String {
        let sizes = if self.is_narrow { &[1, 1, 2][..] } else { &[1, 1, 2, 2, 3, 4, 4] };
        let (size, count) =
            (sizes[self.rng.usize(..sizes.len())], [1, 1, 2, 3, 4, 8][self.rng.usize(..6)]);
        let array = self.pick(&["results", "results", "results", "results", "open", "fixed"]);
        let place = match self.rng.u8(..8) {
            0 => "at".into(),
            1 => format!("{} * i + shift", self.rng.u8(1..12)),
            _ => format!("{} * i + {}", size * count, self.pick(&["0", "1", "33", "2000"])),
        };
        let store = |n| {
            let depth = self.rng.u32(1..4);
            let raised = self.pick(&["", " + 2 ** 50", " + 2 ** 50"]);
            format!(
                "bits({array}[{place}], {}, {}) = {}{raised}\n",
                8 * n * size,
                8 * size,
                self.value(depth)
            )
        };
        (0..count).map(store).collect()
    }

    fn source(&mut self) -> String {
        let test = self.pick(&["i < turns", "i <= turns", "turns > i", "2 * i < turns + 9"]);
        let (step, after) = (self.pick(&["1", "1", "1", "2"]), self.pick(&["i + at", "last"]));
        let (stores, last) = (self.stores(), self.load());
        format!(
            "array data: u8[] in 2\narray open: u8[]\narray fixed: u8[1500]\narray results: u8[3000]
            unit main() {{
                copy(fixed[0], data[0], 1500)
                for (var n = 0; n < 12; n += 1) {{
                    clear(open[0], data[n] * n)
                    nprt run(data[n + 20] % 70, data[n + 40] % 9, data[n + 60] % 40)
                }}
            }}
            unit run(turns, shift, pace) -> result {{
                var at = shift, last = 0, i
                for (i = 0; {test}; i += {step}) {{\n{stores}last = {last}\nat += pace\n}}
                result = {after}
            }}
            inline unit if_equal(a, b) -> c {{ c = 5; if (a % 2 ** 40 == b) {{ c = a }} }}
            inline unit if_less(a, b) -> c {{ c = a; if (a < b) {{ c = 77 }} }}
            inline unit if_not_more(a, b) -> c {{ c = b; var d = 1; if (a <= b) {{ c = a; d = b }}\nc += d }}"
        )
    }
}

#[test]
fn agrees_on_loops_over_arrays() {
    let (roomy, mut vectors) = (limits(2_000_000, 1 << 20, 100), 0);
    for seed in 0..count() / 2 {
        let mut maker = Maker { rng: Rng::with_seed(seed), is_narrow: seed % 3 == 0 };
        let (source, length) = (maker.source(), maker.rng.usize(200..1600));
        let extreme = |rng: &mut Rng| [0, 255, 128, rng.u8(..), rng.u8(..)][rng.usize(..5)];
        let data: Vec<u8> = (0..length).map(|_| extreme(&mut maker.rng)).collect();
        let (program, label) = (assembled(&source), format!("seed {seed}:\n{source}\n"));
        let engines = Engines::new(program.clone());
        let (ending, steps) = engines.agreed(&data, roomy, &label);
        assert_eq!(ending, "end", "{label}");
        engines.agreed(&data, limits(steps * (seed % 7 + 1) / 8, 1 << 20, 100), &label);
        vectors +=
            u64::from(!reported(&program, Policy::AtOnce, &data, roomy).1.contains(" 0 vector"));
    }
    assert!(
        vectors >= count() / 16 || !cfg!(target_arch = "x86_64"),
        "only {vectors} were vectors"
    );
}

#[test]
#[cfg(target_arch = "x86_64")]
fn the_jpeg_decoder_has_vector_loops() {
    let picture = include_bytes!("../../../tests/fixtures/pictures/420.jpg");
    let mut limits = decoder_limits();
    limits.steps *= 10;
    let (_, report) = reported(&decoder("jpeg"), Policy::AtOnce, picture, limits);
    let loops = report.split(" vector").next().unwrap().rsplit(' ').next().unwrap();
    assert!(loops.parse::<u32>().unwrap() >= 5, "{report}");
}
