//! Constants, shared variables, records, arrays, tables and strings.

use std::collections::HashMap;
use std::rc::Rc;

use num_bigint::{BigInt, Sign};
use num_traits::{Signed, ToPrimitive};

use super::code::{Role, SHARED, Segment, Storage};
use super::value::{Place, Shape, Value};
use super::{Binding, Compiler, Frame, Outcome};
use crate::ast::{Declaration, Entries, Expr, Name, Type};
use crate::sources::Span;

const LARGEST_TABLE_BITS: u64 = 1 << 23;
const MOST_DIMENSIONS: usize = 8;

/// The memory that the assembler has handed out.
pub struct Layout {
    /// The fields of the shared segment in order: each one's length, and a table's content.
    pub fields: Vec<(BigInt, Option<BigInt>)>,
    end: BigInt,
    pub string_segment: Segment,
    /// Each string's length in bytes, in 16 bits, and then its bytes.
    pub strings: Vec<u8>,
    string_starts: HashMap<String, usize>,
}

impl Layout {
    pub fn new(storage: &mut Storage) -> Layout {
        Layout {
            fields: Vec::new(),
            end: BigInt::ZERO,
            string_segment: storage.new_segment(),
            strings: Vec::new(),
            string_starts: HashMap::new(),
        }
    }

    pub fn strings_array(&self) -> Place {
        let shape = Shape::Array(Rc::new(Shape::Number { bits: 8.into(), signed: false }), None);
        Place { segment: self.string_segment, address: Value::Const(BigInt::ZERO), shape }
    }

    /// Every array starts on a whole byte, which engines reach fastest.
    fn allocate(&mut self, shape: Shape, size: BigInt, content: Option<BigInt>) -> Place {
        let padding = (-&size % 8u8 + 8u8) % 8u8;
        let address = Value::Const(self.end.clone());
        self.end += &size + &padding;
        let content = content.map(|content| content << padding.to_u8().unwrap_or_default());
        self.fields.push((size + padding, content));
        Place { segment: SHARED, address, shape }
    }
}

impl<'a> Compiler<'a> {
    pub(super) fn declare(&mut self, declaration: &'a Declaration) -> Outcome {
        let (name, binding) = match declaration {
            Declaration::Shared(variables) => {
                for (name, value) in variables {
                    let value = value.as_ref().map_or(Ok(BigInt::ZERO), |v| self.constant(v));
                    let register =
                        value.map(|v| self.storage.new_register(SHARED, Role::Shared(v)));
                    let bound = self.bind_or_break(name, register.map(Binding::Variable));
                    self.note(bound);
                }
                return Ok(());
            }
            Declaration::Const(name, value) => (name, self.constant(value).map(Binding::Const)),
            Declaration::Register(name, segment, number) => {
                (name, self.numbered(segment, number).map(Binding::Variable))
            }
            Declaration::Record(name, members) => (name, self.record(members).map(Binding::Record)),
            Declaration::Array(name, kind, home) => {
                (name, self.array(kind, home.as_ref()).map(Binding::Place))
            }
            Declaration::Table(name, kind, entries) => {
                (name, self.table(kind, entries).map(Binding::Place))
            }
        };
        self.bind_or_break(name, binding)
    }

    pub(super) fn bind_or_break(&mut self, name: &'a Name, binding: Outcome<Binding>) -> Outcome {
        let bound = self.bind(name, binding.clone().unwrap_or(Binding::Broken));
        binding.and(bound)
    }

    pub(super) fn numbered(&mut self, segment: &Expr, number: &Expr) -> Outcome<super::Register> {
        let (segment, number) = (self.natural(segment)?, self.natural(number)?);
        Ok(self.storage.numbered_register(segment, number))
    }

    /// A string's position in `strings`.
    pub(super) fn string(&mut self, text: &str, span: Span) -> Outcome<BigInt> {
        let length = u16::try_from(text.len()).map_err(|_| span.error("the text is too long"))?;
        let Layout { strings, string_starts, .. } = &mut self.layout;
        if strings.is_empty() {
            // The empty string is 0, so that a string can be tested as a number is.
            strings.extend([0, 0]);
            string_starts.insert(String::new(), 0);
        }
        let start = string_starts.entry(text.to_owned()).or_insert_with(|| {
            let start = strings.len();
            strings.extend(length.to_be_bytes().into_iter().chain(text.bytes()));
            start
        });
        Ok((*start).into())
    }

    fn shape(&mut self, Type { base, dimensions }: &Type) -> Outcome<Shape> {
        let width = base.text.strip_prefix(['u', 's']).and_then(|bits| bits.parse::<u16>().ok());
        let mut shape = match (width, self.look_up(&base.text, base.span)) {
            (_, Ok(Binding::Record(shape))) => shape,
            (Some(bits @ 1..), _) => {
                Shape::Number { bits: bits.into(), signed: base.text.starts_with('s') }
            }
            (_, Err(problem)) if problem.message.is_empty() => return Err(problem),
            _ => return Err(base.span.error("expected a type, such as u8, s16 or a record")),
        };
        if dimensions.len() > MOST_DIMENSIONS {
            return Err(base.span.error("this array has too many dimensions"));
        }
        for count in dimensions.iter().rev() {
            if shape.size().is_none() {
                return Err(base.span.error("only the first dimension can be left open"));
            }
            let count = count.as_ref().map(|count| self.natural(count)).transpose()?;
            shape = Shape::Array(Rc::new(shape), count);
        }
        Ok(shape)
    }

    fn record(&mut self, declared: &[(Name, Type)]) -> Outcome<Shape> {
        let (mut members, mut offset) = (Vec::<(String, BigInt, Shape)>::new(), BigInt::ZERO);
        for (name, kind) in declared {
            let shape = self.shape(kind)?;
            let size = shape.size().ok_or_else(|| name.span.error("a member needs a size"))?;
            if members.iter().any(|member| member.0 == name.text) {
                return Err(name.span.error(format!("`{}` is declared twice", name.text)));
            }
            members.push((name.text.clone(), offset.clone(), shape));
            offset += size;
        }
        Ok(Shape::Record(members.into(), offset))
    }

    fn array(&mut self, kind: &Type, home: Option<&Expr>) -> Outcome<Place> {
        let shape = self.shape(kind)?;
        let segment = match (home, shape.size()) {
            (None, Some(size)) => return Ok(self.layout.allocate(shape, size, None)),
            (None, None) => self.storage.new_segment(),
            (Some(home), _) => match self.place(home) {
                Ok(other @ Place { address: Value::Const(_), .. }) => {
                    return Ok(Place { shape, ..other });
                }
                _ => {
                    let number = self.natural(home)?;
                    self.storage.numbered_segment(number)
                }
            },
        };
        Ok(Place { segment, address: Value::Const(BigInt::ZERO), shape })
    }

    fn table(&mut self, kind: &Type, entries: &'a Entries) -> Outcome<Place> {
        let error = |message: String| kind.base.span.error(message);
        let mut shape = self.shape(kind)?;
        let (element, count) = match &shape {
            Shape::Array(element, count) => (element.clone(), count.clone()),
            single => (Rc::new(single.clone()), None),
        };
        let size = element.size().unwrap_or_default() * count.clone().unwrap_or(1.into());
        if size > LARGEST_TABLE_BITS.into() || !size.is_positive() {
            return Err(error(format!("a table holds 1 to {LARGEST_TABLE_BITS} bits")));
        }
        let mut slots = Vec::new();
        list_numbers(&element, &mut slots);
        let wanted = count.and_then(|count| count.to_usize()).map(|count| count * slots.len());
        let given = match entries {
            Entries::Listed(listed) => listed.len(),
            Entries::Computed(..) => wanted.ok_or_else(|| error("give the table's size".into()))?,
        };
        let wanted = wanted.unwrap_or(given.next_multiple_of(slots.len()));
        if given != wanted {
            return Err(error(format!("the table needs {wanted} numbers, and has {given}")));
        }
        let mut digits = vec![0];
        for (position, &(bits, signed)) in slots.iter().cycle().take(given).enumerate() {
            let (number, span) = self.table_entry(entries, position)?;
            if number.bits() > bits - u64::from(signed) || (number.is_negative() && !signed) {
                return Err(span.error(format!("{number} does not fit in this table")));
            }
            digits.extend(signed.then_some(u8::from(number.is_negative())));
            let places = (0..bits - u64::from(signed)).rev();
            digits.extend(places.map(|place| u8::from(number.magnitude().bit(place))));
        }
        shape = Shape::Array(element, Some((given / slots.len()).into()));
        let content = BigInt::from_radix_be(Sign::Plus, &digits, 2);
        Ok(self.layout.allocate(shape, (digits.len() - 1).into(), content))
    }

    fn table_entry(&mut self, entries: &'a Entries, position: usize) -> Outcome<(BigInt, Span)> {
        match entries {
            Entries::Listed(listed) => {
                Ok((self.constant(&listed[position])?, listed[position].span))
            }
            Entries::Computed(expr, index) => {
                let mut scopes = self.frames.last().map(|f| f.scopes.clone()).unwrap_or_default();
                scopes
                    .push(HashMap::from([(index.text.as_str(), Binding::Const(position.into()))]));
                self.frames.push(Frame { scopes, ..Frame::default() });
                let number = self.constant(expr);
                self.frames.pop();
                Ok((number?, expr.span))
            }
        }
    }
}

/// The width and signedness of each number in a shape of bounded size, in order of address.
fn list_numbers(shape: &Shape, numbers: &mut Vec<(u64, bool)>) {
    if !shape.size().is_some_and(|size| size.is_positive()) {
        return;
    }
    match shape {
        Shape::Number { bits, signed } => numbers.push((bits.to_u64().unwrap_or(1), *signed)),
        Shape::Record(members, _) => members.iter().for_each(|m| list_numbers(&m.2, numbers)),
        Shape::Array(element, count) => {
            let count = count.as_ref().and_then(BigInt::to_usize).unwrap_or_default();
            (0..count).for_each(|_| list_numbers(element, numbers));
        }
    }
}
