//! Expressions with their names resolved and their constant parts worked out.

use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::code::{Register, Segment};
use crate::ast::{Arithmetic, Comparison};
use crate::sources::Span;

/// The layout of something in memory.
#[derive(Clone, Debug)]
pub enum Shape {
    Number {
        bits: BigInt,
        signed: bool,
    },
    /// Members with their offsets, and the whole size.
    Record(Rc<[(String, BigInt, Shape)]>, BigInt),
    /// Elements, and their count unless there is no end to them.
    Array(Rc<Shape>, Option<BigInt>),
}

impl Shape {
    /// The size in bits, unless it has no end.
    pub fn size(&self) -> Option<BigInt> {
        match self {
            Shape::Number { bits: size, .. } | Shape::Record(_, size) => Some(size.clone()),
            Shape::Array(element, count) => Some(element.size()? * count.as_ref()?),
        }
    }
}

/// An array, a record or a number in memory.
#[derive(Clone, Debug)]
pub struct Place {
    pub segment: Segment,
    pub address: Value,
    pub shape: Shape,
}

/// A run of bits in memory.
#[derive(Clone, Debug)]
pub struct Field {
    pub segment: Segment,
    pub address: Value,
    pub length: Value,
    pub signed: bool,
}

#[derive(Clone, Debug)]
pub enum Passed {
    Value(Value),
    /// An array or record, which only an inline unit can take.
    Place(Place),
}

#[derive(Clone, Debug)]
pub struct Call {
    pub unit: usize,
    pub arguments: Vec<Passed>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Value {
    Const(BigInt),
    Register(Register),
    Arithmetic(Arithmetic, Box<Value>, Box<Value>),
    Abs(Box<Value>),
    /// The first if the comparison holds, else the second: `min` and `max`.
    Extreme(Comparison, Box<Value>, Box<Value>),
    Load(Box<Field>),
    Call(Call),
    /// 1 or 0.
    Compare(Comparison, Box<Value>, Box<Value>),
    /// 1 or 0. The first field's length is that of both.
    SameBits(Box<Field>, Box<Field>),
    Not(Box<Value>),
    And(Box<Value>, Box<Value>),
    Or(Box<Value>, Box<Value>),
}

impl From<bool> for Value {
    fn from(truth: bool) -> Value {
        Value::Const(u8::from(truth).into())
    }
}

impl Value {
    /// Whether `test` holds for this value or any that it is computed from.
    pub fn any(&self, test: &impl Fn(&Value) -> bool) -> bool {
        let in_field = |field: &Field| field.address.any(test) || field.length.any(test);
        test(self)
            || match self {
                Value::Const(_) | Value::Register(_) => false,
                Value::Abs(a) | Value::Not(a) => a.any(test),
                Value::Arithmetic(_, a, b)
                | Value::Extreme(_, a, b)
                | Value::Compare(_, a, b)
                | Value::And(a, b)
                | Value::Or(a, b) => a.any(test) || b.any(test),
                Value::Load(field) => in_field(field),
                Value::SameBits(a, b) => in_field(a) || in_field(b),
                Value::Call(call) => call.arguments.iter().any(|passed| passed.value().any(test)),
            }
    }

    pub fn has_call(&self) -> bool {
        self.any(&|value| matches!(value, Value::Call(_)))
    }

    pub fn is_leaf(&self) -> bool {
        matches!(self, Value::Const(_) | Value::Register(_))
    }

    /// The value as a part that varies, if any, plus a constant.
    pub fn split(self) -> (Option<Value>, BigInt) {
        match self {
            Value::Const(constant) => (None, constant),
            Value::Arithmetic(Arithmetic::Add, varying, last) => match *last {
                Value::Const(constant) => (Some(*varying), constant),
                last => (Some(varying.node(Arithmetic::Add, last)), BigInt::ZERO),
            },
            other => (Some(other), BigInt::ZERO),
        }
    }

    pub fn join(varying: Option<Value>, constant: BigInt) -> Value {
        match varying {
            None => Value::Const(constant),
            Some(varying) if constant.is_zero() => varying,
            Some(varying) => varying.node(Arithmetic::Add, Value::Const(constant)),
        }
    }

    fn node(self, operator: Arithmetic, other: Value) -> Value {
        Value::Arithmetic(operator, Box::new(self), Box::new(other))
    }

    /// Adds, gathering the constant terms into one.
    pub fn plus(self, other: Value) -> Value {
        let ((a, m), (b, n)) = (self.split(), other.split());
        Value::join(a.into_iter().chain(b).reduce(|a, b| a.node(Arithmetic::Add, b)), m + n)
    }

    pub fn minus(self, other: Value) -> Value {
        match (self.split(), other.split()) {
            ((a, m), (None, n)) => Value::join(a, m - n),
            ((None, m), (Some(b), n)) => Value::Const(m - n).node(Arithmetic::Subtract, b),
            ((Some(a), m), (Some(b), n)) => {
                Value::join(Some(a.node(Arithmetic::Subtract, b)), m - n)
            }
        }
    }

    /// Multiplies, so that `(i + 1) * 8 * 2` becomes `i * 16 + 16`.
    pub fn times(self, other: Value) -> Value {
        let (value, factor) = match (self, other) {
            (value, Value::Const(factor)) | (Value::Const(factor), value) => (value, factor),
            (a, b) => return a.node(Arithmetic::Multiply, b),
        };
        if factor.is_one() {
            return value;
        }
        let (varying, constant) = value.split();
        let varying = varying.filter(|varying| !factor.is_zero() || varying.has_call());
        let scaled = varying.map(|varying| match varying {
            Value::Arithmetic(Arithmetic::Multiply, inner, last) if last.is_leaf() => match *last {
                Value::Const(first) => inner.times(Value::Const(first * &factor)),
                last => inner.times(last).node(Arithmetic::Multiply, Value::Const(factor.clone())),
            },
            other => other.node(Arithmetic::Multiply, Value::Const(factor.clone())),
        });
        Value::join(scaled, constant * factor)
    }

    pub fn arithmetic(self, operator: Arithmetic, other: Value) -> Result<Value, &'static str> {
        use Arithmetic::*;
        /// Enough for any table or constant, and little enough to compute at once.
        const MOST_BITS: u64 = 1 << 20;
        let too_large = Err("this constant is too large");
        Ok(match (operator, self, other) {
            (Multiply, Value::Const(a), Value::Const(b)) if a.bits() + b.bits() > MOST_BITS => {
                return too_large;
            }
            (Add, a, b) => a.plus(b),
            (Subtract, a, b) => a.minus(b),
            (Multiply, a, b) => a.times(b),
            (Divide | Remainder, _, Value::Const(b)) if b.is_zero() => {
                return Err("division by zero");
            }
            (Divide, Value::Const(a), Value::Const(b)) => Value::Const(a / b),
            (Divide, a, Value::Const(b)) if b.is_one() => a,
            (Remainder, Value::Const(a), Value::Const(b)) => Value::Const(a % b),
            (Power, Value::Const(a), Value::Const(b)) if !b.is_negative() => {
                match u32::try_from(b).ok().filter(|&b| a.bits() * u64::from(b) <= MOST_BITS) {
                    Some(exponent) => Value::Const(a.pow(exponent)),
                    None => return too_large,
                }
            }
            (Power, ..) => return Err("`**` needs constants, and an exponent of 0 or more"),
            (_, a, b) => a.node(operator, b),
        })
    }

    /// Whether a constant is true.
    pub fn truth(&self) -> Option<bool> {
        if let Value::Const(constant) = self { Some(!constant.is_zero()) } else { None }
    }
}

impl Passed {
    /// What has to be computed to pass it.
    pub fn value(&self) -> &Value {
        match self {
            Passed::Value(value) | Passed::Place(Place { address: value, .. }) => value,
        }
    }
}
