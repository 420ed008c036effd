//! From expressions to values and places.

use num_bigint::{BigInt, Sign};
use num_traits::Signed;

use super::value::{Call, Field, Passed, Place, Shape, Value};
use super::{Binding, Compiler, Outcome};
use crate::ast::{Comparison, Expr, ExprKind, Name};
use crate::sources::{Span, suggestion};

pub const BUILT_IN: [&str; 11] = [
    "abs",
    "min",
    "max",
    "count",
    "bits",
    "signed_bits",
    "same_bits",
    "copy",
    "clear",
    "copy_bits",
    "same",
];

/// What can stand to the left of `=`.
pub enum Target {
    Register(super::Register),
    Field(Field),
}

/// The arguments, if there are exactly `N`.
pub fn exactly<'e, const N: usize>(name: &Name, given: &'e [Expr]) -> Outcome<&'e [Expr; N]> {
    given.try_into().map_err(|_| wrong_count(name, N, given.len()))
}

fn wrong_count(name: &Name, wanted: usize, given: usize) -> crate::sources::Problem {
    let plural = if wanted == 1 { "" } else { "s" };
    name.span.error(format!("`{}` takes {wanted} argument{plural}, not {given}", name.text))
}

impl Compiler<'_> {
    pub(super) fn constant(&mut self, expr: &Expr) -> Outcome<BigInt> {
        match self.value(expr)? {
            Value::Const(constant) => Ok(constant),
            _ => Err(expr.span.error("a constant is needed here")),
        }
    }

    pub(super) fn natural(&mut self, expr: &Expr) -> Outcome<BigInt> {
        let number = self.constant(expr)?;
        if number.is_negative() {
            Err(expr.span.error("this cannot be negative"))
        } else {
            Ok(number)
        }
    }

    pub(super) fn value(&mut self, expr: &Expr) -> Outcome<Value> {
        match self.passed(expr)? {
            Passed::Value(value) => Ok(value),
            Passed::Place(_) => Err(expr.span.error("this is an array or a record, not a number")),
        }
    }

    /// A number, or an array or record as a whole.
    fn passed(&mut self, expr: &Expr) -> Outcome<Passed> {
        let boxed = Box::new;
        Ok(Passed::Value(match &*expr.kind {
            ExprKind::Number(number) => Value::Const(number.clone()),
            ExprKind::Quoted(text) => {
                Value::Const(BigInt::from_bytes_be(Sign::Plus, text.as_bytes()))
            }
            ExprKind::Text(text) => Value::Const(self.string(text, expr.span)?),
            ExprKind::Name(name) => match self.look_up(name, expr.span)? {
                Binding::Const(constant) => Value::Const(constant),
                Binding::Variable(register) => Value::Register(register),
                Binding::Place(place) => return Ok(content(place)),
                _ => return Err(expr.span.error(format!("`{name}` is a type, not a value"))),
            },
            ExprKind::Index(..) | ExprKind::Member(..) => match tag_path(expr) {
                Some(path) if self.find("tag").is_none() => self.tag(&path, expr.span)?,
                _ => return Ok(content(self.place(expr)?)),
            },
            ExprKind::Call(name, arguments) => self.call_value(name, arguments)?,
            ExprKind::Negate(a) => Value::Const(BigInt::ZERO).minus(self.value(a)?),
            ExprKind::Not(a) => {
                let a = self.value(a)?;
                a.truth().map_or_else(|| Value::Not(boxed(a.clone())), |truth| (!truth).into())
            }
            ExprKind::Arithmetic(operator, a, b) => {
                let result = self.value(a)?.arithmetic(*operator, self.value(b)?);
                result.map_err(|message| expr.span.error(message))?
            }
            ExprKind::Compare(comparison, a, b) => match (self.value(a)?, self.value(b)?) {
                (Value::Const(a), Value::Const(b)) => comparison.holds(&a, &b).into(),
                (a, b) => Value::Compare(*comparison, boxed(a), boxed(b)),
            },
            ExprKind::And(a, b) | ExprKind::Or(a, b) => {
                let is_or = matches!(*expr.kind, ExprKind::Or(..));
                let (a, b) = (self.value(a)?, self.value(b)?);
                match (a.truth(), b.truth()) {
                    (Some(first), _) if first == is_or => first.into(),
                    (Some(_), Some(second)) => second.into(),
                    _ if is_or => Value::Or(boxed(a), boxed(b)),
                    _ => Value::And(boxed(a), boxed(b)),
                }
            }
        }))
    }

    fn tag(&self, path: &[&str], span: Span) -> Outcome<Value> {
        let missing = || span.error("tags need a schema: add `schema \"FILE\"` to the source");
        let tag = self.loaded.schema.as_ref().ok_or_else(missing)?.tag(path);
        Ok(Value::Const(tag.map_err(|message| span.error(message))?.into()))
    }

    pub(super) fn place(&mut self, expr: &Expr) -> Outcome<Place> {
        let not_in_memory = || expr.span.error("an array or a record is needed here");
        match &*expr.kind {
            ExprKind::Name(name) => match self.look_up(name, expr.span)? {
                Binding::Place(place) => Ok(place),
                _ => Err(not_in_memory()),
            },
            ExprKind::Index(array, index) => {
                let Place { segment, address, shape } = self.place(array)?;
                let Shape::Array(element, count) = shape else {
                    return Err(array.span.error("this is not an array"));
                };
                let position = self.value(index)?;
                if let Value::Const(at) = &position
                    && (at.is_negative() || count.is_some_and(|count| *at >= count))
                {
                    return Err(index.span.error(format!("index {at} is outside the array")));
                }
                let offset = position.times(Value::Const(element.size().unwrap_or_default()));
                Ok(Place { segment, address: address.plus(offset), shape: (*element).clone() })
            }
            ExprKind::Member(record, name) => {
                let Place { segment, address, shape } = self.place(record)?;
                let Shape::Record(members, _) = shape else {
                    return Err(record.span.error("this is not a record"));
                };
                let Some((_, offset, shape)) = members.iter().find(|m| m.0 == name.text) else {
                    let hint = suggestion(&name.text, members.iter().map(|m| m.0.as_str()));
                    return Err(name.span.error(format!("no member `{}`{hint}", name.text)));
                };
                let address = address.plus(Value::Const(offset.clone()));
                Ok(Place { segment, address, shape: shape.clone() })
            }
            _ => Err(not_in_memory()),
        }
    }

    pub(super) fn target(&mut self, expr: &Expr) -> Outcome<Target> {
        let is_name = expr.name().is_some();
        match self.value(expr)? {
            Value::Register(register) if is_name => Ok(Target::Register(register)),
            Value::Load(field) => Ok(Target::Field(*field)),
            _ => Err(expr.span.error("only a variable or a field of memory can be assigned to")),
        }
    }

    /// `length` bits, from `offset` bits after the start of a place.
    pub(super) fn bit_field(&mut self, [place, offset, length]: [&Expr; 3]) -> Outcome<Field> {
        let Place { segment, address, .. } = self.place(place)?;
        let address = address.plus(self.value(offset)?);
        Ok(Field { segment, address, length: self.value(length)?, signed: false })
    }

    /// `count` things like the one at `first`, or that one alone.
    pub(super) fn run_of(&mut self, first: &Expr, count: Option<&Expr>) -> Outcome<Field> {
        let Place { segment, address, shape } = self.place(first)?;
        let size = shape.size().ok_or_else(|| first.span.error("this array has no end"))?;
        let count = count.map_or(Ok(true.into()), |count| self.value(count))?;
        Ok(Field { segment, address, length: count.times(Value::Const(size)), signed: false })
    }

    fn call_value(&mut self, name: &Name, arguments: &[Expr]) -> Outcome<Value> {
        Ok(match name.text.as_str() {
            "abs" => match self.value(&exactly::<1>(name, arguments)?[0])? {
                Value::Const(constant) => Value::Const(constant.abs()),
                value => Value::Abs(Box::new(value)),
            },
            "min" | "max" => {
                let keep_first = match name.text.as_str() {
                    "min" => Comparison::LessOrEqual,
                    _ => Comparison::GreaterOrEqual,
                };
                let [a, b] = exactly(name, arguments)?;
                match (self.value(a)?, self.value(b)?) {
                    (Value::Const(a), Value::Const(b)) => {
                        Value::Const(if keep_first.holds(&a, &b) { a } else { b })
                    }
                    (a, b) => Value::Extreme(keep_first, Box::new(a), Box::new(b)),
                }
            }
            "count" => match self.place(&exactly::<1>(name, arguments)?[0])?.shape {
                Shape::Array(_, Some(count)) => Value::Const(count),
                _ => return Err(name.span.error("`count` needs an array of fixed size")),
            },
            "bits" | "signed_bits" => {
                let field = self.bit_field(exactly(name, arguments)?.each_ref())?;
                Value::Load(Box::new(Field { signed: name.text != "bits", ..field }))
            }
            "same" => {
                let [a, b, count] = exactly(name, arguments)?;
                let (a, b) = (self.run_of(a, Some(count))?, self.run_of(b, None)?);
                Value::SameBits(Box::new(a), Box::new(b))
            }
            "same_bits" => {
                let [a, a_offset, b, b_offset, length] = exactly(name, arguments)?;
                let a = self.bit_field([a, a_offset, length])?;
                Value::SameBits(Box::new(a), Box::new(self.bit_field([b, b_offset, length])?))
            }
            _ => Value::Call(self.resolve_call(name, arguments, Some(1))?),
        })
    }

    /// A call of a unit, of which so many results are wanted.
    pub(super) fn resolve_call(
        &mut self,
        name: &Name,
        given: &[Expr],
        results: Option<usize>,
    ) -> Outcome<Call> {
        let unit = self.unit_named(&name.text, name.span)?;
        let info = &self.units[unit];
        let inline = info.inline;
        if given.len() != info.parameters.len() {
            return Err(wrong_count(name, info.parameters.len(), given.len()));
        }
        if let Some(wanted) = results.filter(|&wanted| wanted != info.results.len()) {
            let has = info.results.len();
            return Err(name
                .span
                .error(format!("`{}` has {has} results, not {wanted}", name.text)));
        }
        let mut arguments = Vec::new();
        for argument in given {
            let passed = self.passed(argument)?;
            if !inline && matches!(passed, Passed::Place(_)) {
                return Err(argument.span.error("only an inline unit can take an array or record"));
            }
            arguments.push(passed);
        }
        Ok(Call { unit, arguments, span: name.span })
    }

    pub(super) fn unit_named(&self, name: &str, span: Span) -> Outcome<usize> {
        self.unit_names.get(name).copied().ok_or_else(|| {
            if BUILT_IN.contains(&name) {
                return span.error(format!("`{name}` cannot be used like this"));
            }
            let hint = suggestion(name, self.unit_names.keys().copied().chain(BUILT_IN));
            span.error(format!("there is no unit `{name}`{hint}"))
        })
    }
}

/// The number in a place, or the place itself if it holds more than one.
fn content(place: Place) -> Passed {
    let Shape::Number { bits, signed } = place.shape else { return Passed::Place(place) };
    let (segment, address) = (place.segment, place.address);
    let field = Field { segment, address, length: Value::Const(bits), signed };
    Passed::Value(Value::Load(Box::new(field)))
}

/// The names after `tag` in `tag.Page.Width`.
fn tag_path(expr: &Expr) -> Option<Vec<&str>> {
    let ExprKind::Member(before, name) = &*expr.kind else { return None };
    let mut path = if before.name() == Some("tag") { Vec::new() } else { tag_path(before)? };
    path.push(&name.text);
    Some(path)
}
