//! Makes one unit of each function.
//!
//! Its locals, and the values on WebAssembly's stack, are registers of a segment of its own.
//!
//! | Module | Job |
//! | --- | --- |
//! | `stack` | The values on the stack, as words that may not have been worked out yet |
//! | `words`, `numbers`, `comparisons` | Arithmetic on words; the operators on numbers; comparisons |
//! | `storage` | Locals, globals, the memory and tables |
//! | `control`, `calls` | Blocks and branches; calls |
//! | `frame`, `liveness` | What a unit does as it begins and ends |

mod calls;
mod comparisons;
mod control;
mod frame;
mod liveness;
mod numbers;
mod stack;
mod storage;

mod words;

use wasmparser::{FunctionBody, Operator};

use crate::Error;
use crate::code::{Code, FIRST_OWN, Label, Numbers, Register, Relation, Trap};
use crate::module::{REFERENCES, require_number, width, width_of_all};
use crate::plan::{Body, Plan};
use control::Construct;
use stack::Stack;

struct Builder<'a> {
    plan: &'a Plan<'a>,
    numbers: &'a mut Numbers,
    /// Its position in the plan.
    function: usize,
    code: Code,
    /// Each local's first register, and its count of words.
    locals: Vec<(u32, usize)>,
    parameter_words: usize,
    stack: Stack,
    /// If this is set, the top of WebAssembly's stack is whether the two top words are so related.
    pending: Option<Relation>,
    blocks: Vec<Construct>,
    /// Where nothing can be reached: how many blocks have begun since.
    dead: Option<usize>,
    traps: Vec<(Trap, Label)>,
    /// Where to go when a call comes back with `halt` set, and nothing need be noted.
    halted: Label,
    /// For each call that may pause: the call, and where to go if it has.
    pauses: Vec<[Label; 2]>,
    /// The positions in the code of calls that may lead back to this function.
    recursions: Vec<usize>,
}

/// Gives no code for an import.
pub fn translate(plan: &Plan<'_>, function: usize, numbers: &mut Numbers) -> Result<Code, Error> {
    let mut code = Code::default();
    let mut builder = Builder {
        halted: code.new_label(),
        stack: Stack::new(FIRST_OWN + function as u32),
        plan,
        numbers,
        function,
        code,
        locals: Vec::new(),
        parameter_words: 0,
        pending: None,
        blocks: Vec::new(),
        dead: None,
        traps: Vec::new(),
        pauses: Vec::new(),
        recursions: Vec::new(),
    };
    match &plan.functions[function].body {
        Body::Imported(_) => return Ok(Code::default()),
        Body::Own(body) => builder.body(&plan.module.bodies[*body])?,
        Body::Setting(starts) => builder.setting(starts),
        Body::Dispatcher(cases) => builder.dispatcher(cases),
    }
    Ok(builder.finish())
}

impl Builder<'_> {
    fn own(&self, number: u32) -> Register {
        Register { segment: FIRST_OWN + self.function as u32, number }
    }

    fn body(&mut self, body: &FunctionBody<'_>) -> Result<(), Error> {
        let signature = self.plan.module.type_of(self.function as u32);
        let mut kinds = signature.params().to_vec();
        for declared in body.get_locals_reader()? {
            let (count, kind) = declared?;
            kinds.extend(std::iter::repeat_n(require_number(kind)?, count as usize));
        }
        self.parameter_words = width_of_all(signature.params());
        self.locals =
            kinds.into_iter().map(width).map(|it| (self.stack.add_local(it), it)).collect();
        self.begin_body(signature.results());
        for operator in body.get_operators_reader()? {
            self.operator(&operator?)?;
            self.stack.free_loose();
        }
        Ok(())
    }

    fn operator(&mut self, operator: &Operator<'_>) -> Result<(), Error> {
        if self.is_passed_over(operator) {
            return Ok(());
        }
        let is_done = self.comparison(operator)
            || self.control(operator)?
            || self.storage(operator)
            || self.number(operator);
        // Validation has let nothing else through.
        if is_done { Ok(()) } else { Err(Error::Unsupported(REFERENCES.into())) }
    }

    fn trap(&mut self, trap: Trap) -> Label {
        if let Some(known) = self.traps.iter().find(|it| it.0 == trap) {
            return known.1;
        }
        let label = self.code.new_label();
        self.traps.push((trap, label));
        label
    }
}
