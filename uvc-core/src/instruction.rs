//! The instruction set: codes, names and the operands that each takes.

use std::fmt;

use crate::Int;

/// A kind of operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// Two numbers: a segment, and a register in it.
    Register,
    /// A number of 0 or more.
    Number,
    /// A number that may be negative.
    Signed,
    /// The number of an instruction.
    Target,
    /// Two numbers: a length in bits, and the bits read as a binary number.
    Bits,
}

impl Operand {
    /// How many of an [`Instruction`]'s numbers this operand takes.
    pub const fn width(self) -> usize {
        if matches!(self, Operand::Register | Operand::Bits) { 2 } else { 1 }
    }
}

macro_rules! instruction_set {
    ($($(#[$doc:meta])* $code:literal $variant:ident $name:literal [$($operand:ident),*])*) => {
        /// One of the machine's 31 instructions. Its discriminant is its code in object code.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Opcode {
            $($(#[$doc])* $variant = $code,)*
        }

        impl Opcode {
            /// Every instruction, in order of code.
            pub const ALL: [Opcode; 31] = [$(Opcode::$variant),*];

            /// The mnemonic, in lower case.
            pub fn name(self) -> &'static str {
                match self { $(Opcode::$variant => $name,)* }
            }

            /// The operands, in order.
            pub fn operands(self) -> &'static [Operand] {
                match self { $(Opcode::$variant => &[$(Operand::$operand),*],)* }
            }

            /// How many numbers its operands take.
            pub(crate) fn width(self) -> u8 {
                match self { $(Opcode::$variant => (0 $(+ Operand::$operand.width())*) as u8,)* }
            }
        }
    };
}

instruction_set! {
    /** Begins a unit. */                      0 Start "start" [Number]
    /** Declares a number. */                  1 Ndc "ndc" [Register, Signed]
    /** Declares a register. */                2 Nds "nds" [Register]
    /** Declares a field of memory. */         3 Cds "cds" [Register, Number]
    /** Declares a field and its content. */   4 Cdc "cdc" [Register, Bits]
    /** Adds. */                               5 Add "add" [Register, Register]
    /** Subtracts. */                          6 Subt "subt" [Register, Register]
    /** Multiplies. */                         7 Mult "mult" [Register, Register]
    /** Divides, with a remainder. */          8 Div "div" [Register, Register, Register]
    /** Loads a literal number. */             9 Ln "ln" [Register, Signed]
    /** Makes the sign positive. */            10 Psign "psign" [Register]
    /** Makes the sign negative. */            11 Nsign "nsign" [Register]
    /** Sets a register to zero. */            12 Reset "reset" [Register]
    /** Copies a register. */                  13 Nload "nload" [Register, Register]
    /** Compares two registers. */             14 Ncmp "ncmp" [Register, Register]
    /** Branches on the condition code. */     15 Branch "branch" [Number, Target]
    /** Ends a unit's run. */                  16 Break "break" []
    /** Reads a field. */                      17 Load "load" [Register, Register, Register]
    /** Writes a field. */                     18 Store "store" [Register, Register, Register]
    /** Compares two fields. */                19 Ccomp "ccomp" [Register, Register, Register]
    /** Copies a field. */                     20 Move "move" [Register, Register, Register]
    /** Reads an address, as `load`. */        21 La "la" [Register, Register, Register]
    /** Writes an address, as `store`. */      22 Sta "sta" [Register, Register, Register]
    /** Advances an address, as `add`. */      23 Incr "incr" [Register, Register]
    /** Copies an address, as `nload`. */      24 Copya "copya" [Register, Register]
    /** Calls a unit with a segment. */        25 Call "call" [Target, Number]
    /** Prints a number. */                    26 Nprt "nprt" [Register]
    /** Prints 80 bits of memory. */           27 Cpri "cpri" [Register]
    /** Prints an address, as `nprt`. */       28 Apri "apri" [Register]
    /** Reads a signed field. */               29 Sload "sload" [Register, Register, Register]
    /** Writes a signed field. */              30 Sstore "sstore" [Register, Register, Register]
}

impl Opcode {
    /// The instruction with this mnemonic, in any letter case.
    pub fn from_name(name: &str) -> Option<Opcode> {
        Opcode::ALL.into_iter().find(|opcode| opcode.name().eq_ignore_ascii_case(name))
    }

    /// Whether its last operand may be negative. No other ever may.
    pub(crate) fn ends_signed(self) -> bool {
        matches!(self, Opcode::Ndc | Opcode::Ln)
    }

    /// Whether it takes effect once, when the program is loaded.
    pub fn is_declaration(self) -> bool {
        matches!(self, Opcode::Ndc | Opcode::Nds | Opcode::Cds | Opcode::Cdc)
    }
}

/// An instruction as it stands in object code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instruction {
    /// What it does.
    pub opcode: Opcode,
    /// The numbers of its operands, in order.
    pub numbers: Vec<Int>,
}

impl Instruction {
    /// An instruction with the given numbers. [`Program::new`](crate::Program::new) checks them.
    pub fn new(opcode: Opcode, numbers: impl IntoIterator<Item = impl Into<Int>>) -> Instruction {
        Instruction { opcode, numbers: numbers.into_iter().map(Into::into).collect() }
    }

    /// Each operand with its one or two numbers.
    pub fn operands(&self) -> impl Iterator<Item = (Operand, &[Int])> {
        let mut rest = self.numbers.as_slice();
        self.opcode
            .operands()
            .iter()
            .map_while(move |&operand| Some((operand, rest.split_off(..operand.width())?)))
    }

    /// The number of the instruction that a `branch` or `call` names.
    pub fn target(&self) -> Option<usize> {
        self.operands().find(|(operand, _)| *operand == Operand::Target)?.1[0].to_usize()
    }
}

/// Writes the report's notation. A long bit string that begins with zeros is written as its
/// length and its value.
impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.opcode.name())?;
        for (position, operand) in self.operands().enumerate() {
            f.write_str(if position == 0 { " " } else { ", " })?;
            match operand {
                (Operand::Bits, [length, bits]) => {
                    let bits = bits.magnitude();
                    let digits = if bits.bits() == 0 { String::new() } else { format!("{bits:b}") };
                    match length.to_usize().and_then(|length| length.checked_sub(digits.len())) {
                        Some(zeros @ ..=4096) => write!(f, "'{}{digits}'", "0".repeat(zeros))?,
                        _ => write!(f, "{length}, {bits:#x}")?,
                    }
                }
                (_, [segment, register]) => write!(f, "{segment}, {register}")?,
                (_, numbers) => write!(f, "{}", numbers[0])?,
            }
        }
        Ok(())
    }
}
