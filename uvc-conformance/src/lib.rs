//! The conformance suite of `spec/`, and ways to run it: on an engine in this process, or on any
//! emulator that speaks the protocol of the Convention's part E.

mod clauses;
mod external;
#[doc(hidden)]
pub mod random;

use uvc_core::{Cause, Fault, Limits, Machine, Program, Request, Stop};

pub use clauses::clauses;
pub use external::run_emulator;

/// A reply's bits are shown if there are at most this many.
const MOST_BITS_SHOWN: usize = 200;

/// One test case.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Case {
    /// Its name.
    pub name: String,
    /// The numbers of the clauses that it checks.
    pub clauses: Vec<String>,
    /// Its remarks, which show the program.
    pub remarks: Vec<String>,
    /// The object code.
    pub code: Vec<u8>,
    /// The data.
    pub data: Vec<u8>,
    /// The lines that must be printed.
    pub expected: Vec<String>,
}

/// The cases of the suite.
pub fn cases() -> Vec<Case> {
    let mut cases: Vec<Case> = Vec::new();
    for line in uvc_spec::CONFORMANCE.lines() {
        let (kind, rest) = line.split_once(' ').unwrap_or((line, ""));
        let bytes = || hex::decode(rest).expect("the suite's bytes are in hexadecimal");
        match (kind, cases.last_mut()) {
            ("case", _) => {
                let mut words = rest.split(' ').map(String::from);
                let name = words.next().unwrap_or_default();
                cases.push(Case { name, clauses: words.collect(), ..Case::default() });
            }
            ("code", Some(case)) => case.code = bytes(),
            ("data", Some(case)) => case.data = bytes(),
            ("out", Some(case)) => case.expected.push(rest.into()),
            ("#" | "##", Some(case)) => case.remarks.push(line.into()),
            _ => {}
        }
    }
    cases
}

impl Case {
    /// What is wrong, with the text of the clauses concerned; `None` if the lines are right.
    pub fn judge(&self, printed: &Result<Vec<String>, String>) -> Option<String> {
        let mut text = format!("FAILED {}\n", self.name);
        self.remarks.iter().for_each(|remark| text += &format!("  {remark}\n"));
        match printed {
            Ok(lines) if *lines == self.expected => return None,
            Ok(lines) => {
                let same = lines.iter().zip(&self.expected).take_while(|(a, b)| a == b).count();
                let show = |lines: &[String]| match lines.get(same) {
                    Some(line) => line.chars().take(300).flat_map(char::escape_debug).collect(),
                    None => "(nothing more)".to_owned(),
                };
                let (expected, got) = (show(&self.expected), show(lines));
                text += &format!("  line {} should be: {expected}\n  but is: {got}\n", same + 1);
            }
            Err(trouble) => text += &format!("  the emulator {trouble}\n"),
        }
        for (_, clause) in clauses().iter().filter(|(number, _)| self.clauses.contains(number)) {
            text += "  The Convention says, in clause\n";
            clause.lines().for_each(|line| text += &format!("    {line}\n"));
        }
        Some(text)
    }
}

/// Makes one host call; [`Machine::call`] is such a function.
pub type Call<'a> = dyn Fn(&mut Machine, Request, &mut dyn FnMut(&str)) -> Result<(), Stop> + 'a;

/// The lines of the protocol for a run within these limits, and the steps that it took. A limit,
/// which the protocol does not know, is shown as a fault is.
pub fn transcript(
    program: &Program,
    data: &[u8],
    limits: Limits,
    call: &Call<'_>,
) -> (Vec<String>, u64) {
    let (mut lines, mut steps) = (Vec::new(), 0);
    let ending = Machine::new(program, limits).and_then(|mut machine| {
        machine.set_data(std::sync::Arc::new(data.to_vec()))?;
        for request in [Request::Open].into_iter().chain(std::iter::repeat(Request::GetNext)) {
            let result = call(&mut machine, request, &mut |line| lines.push(line.to_owned()));
            steps = machine.steps();
            result?;
            if machine.reply().to_i64() == Some(0) {
                break;
            }
            lines.push(reply(&machine));
        }
        Ok(())
    });
    lines.push(ending.map_or_else(describe, |()| "end".into()));
    (lines, steps)
}

fn reply(machine: &Machine) -> String {
    let mut line = format!("reply {} {} {}", machine.reply(), machine.tag(), machine.number());
    if let Some(length @ 1..=MOST_BITS_SHOWN) = machine.number().to_usize() {
        let bits: String =
            machine.bits().iter().flatten().map(|byte| format!("{byte:08b}")).collect();
        line = format!("{line} {bits:.length$}");
    }
    line
}

fn describe(Stop { cause, instruction }: Stop) -> String {
    let kind = match cause {
        Cause::Fault(Fault::DivisionByZero) => "division-by-zero",
        Cause::Fault(Fault::NegativeAddress) => "negative-address",
        Cause::Fault(Fault::NegativeLength) => "negative-length",
        Cause::Fault(Fault::EmptySignedField) => "empty-signed-field",
        Cause::Limit(limit) => return format!("limit {limit:?} {instruction}"),
    };
    format!("fault {kind} {instruction}")
}

/// The lines that an engine prints for a case. `engine` makes one for the case's program.
pub fn run_engine<'a>(case: &Case, engine: impl FnOnce(&Program) -> Box<Call<'a>>) -> Vec<String> {
    match Program::from_object_code(&case.code) {
        Ok(program) => transcript(&program, &case.data, Limits::default(), &*engine(&program)).0,
        Err(_) => vec!["invalid".into()],
    }
}
