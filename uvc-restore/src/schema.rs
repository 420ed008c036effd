//! A logical view, as the schema decoder tells it.

use std::sync::{Arc, LazyLock};

use crate::{Element, Error, Value};

const MOST_FIELDS: usize = 10_000;
const DEEPEST: usize = 100;

/// What a field holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Other elements.
    Group,
    /// Text.
    Char,
    /// An integer.
    Num,
    /// A string of bits.
    Bits,
}

impl Kind {
    /// Its TYPE in a schema.
    pub fn word(self) -> &'static str {
        match self {
            Kind::Group => "GROUP",
            Kind::Char => "CHAR",
            Kind::Num => "NUM",
            Kind::Bits => "BITS",
        }
    }
}

/// One kind of element.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    /// Its tag number: its position in the schema.
    pub tag: usize,
    /// Its name: letters, digits, `_` and `-`.
    pub name: String,
    /// Its name written out; may be empty.
    pub long_name: String,
    /// What it means; may be empty.
    pub comment: String,
    /// How often it occurs: empty for once, or `?`, `+` or `*`.
    pub attribute: String,
    /// Its depth below the root.
    pub level: usize,
    /// What it holds.
    pub kind: Kind,
    /// The tag of the group that it belongs to; `None` for the root.
    pub parent: Option<usize>,
}

impl Field {
    fn new(tag: usize) -> Field {
        let (name, long_name, comment, attribute) = Default::default();
        Field {
            tag,
            name,
            long_name,
            comment,
            attribute,
            level: 0,
            kind: Kind::Group,
            parent: None,
        }
    }

    pub(crate) fn is_optional(&self) -> bool {
        matches!(self.attribute.as_str(), "?" | "*")
    }

    pub(crate) fn repeats(&self) -> bool {
        matches!(self.attribute.as_str(), "+" | "*")
    }
}

/// The fields of a logical view.
#[derive(Clone, Debug)]
pub struct Schema {
    fields: Vec<Arc<Field>>,
    /// For each field, the tags of those that belong to it.
    children: Vec<Vec<usize>>,
    required: Vec<Vec<usize>>,
}

/// The schema for schemata, which the Convention fixes.
pub(crate) static SCHEMATA: LazyLock<Arc<Schema>> =
    LazyLock::new(|| {
        use Kind::*;
        let fields = [
            ("SCHEMA", "", 0, Group),
            ("DOCTYPE", "", 1, Char),
            ("NAME", "?", 1, Char),
            ("LONG_NAME", "?", 1, Char),
            ("COMMENT", "?", 1, Char),
            ("FIELD", "+", 1, Group),
            ("NAME", "", 2, Char),
            ("LONG_NAME", "", 2, Char),
            ("COMMENT", "", 2, Char),
            ("ATTRIBUTE", "", 2, Char),
            ("LEVEL", "", 2, Num),
            ("TYPE", "", 2, Char),
        ];
        let field = |(tag, (name, attribute, level, kind)): (usize, (&str, &str, usize, Kind))| {
            Field { name: name.into(), attribute: attribute.into(), level, kind, ..Field::new(tag) }
        };
        Arc::new(
            Schema::new(fields.into_iter().enumerate().map(field).collect()).expect("it is sound"),
        )
    });

impl Schema {
    /// Reads the elements that the schema decoder returns.
    pub(crate) fn read(
        elements: impl Iterator<Item = Result<Element, Error>>,
    ) -> Result<Schema, Error> {
        let wrong = |what: &str| Error::Reply(format!("the schema has {what}"));
        let mut fields: Vec<Field> = Vec::new();
        for element in elements {
            let count = fields.len();
            match (element?, fields.last_mut()) {
                (Element::Open(_), _) if count < MOST_FIELDS => fields.push(Field::new(count)),
                (Element::Open(_), _) => return Err(wrong("too many fields")),
                (Element::Value(_, Value::Num(level)), Some(field)) => {
                    field.level = level.to_usize().unwrap_or(usize::MAX);
                }
                (Element::Value(of, Value::Char(text)), Some(field)) => match of.name.as_str() {
                    "DOCTYPE" | "NAME" => field.name = text,
                    "LONG_NAME" => field.long_name = text,
                    "COMMENT" => field.comment = text,
                    "ATTRIBUTE" => field.attribute = text,
                    _ => {
                        let kinds = [Kind::Group, Kind::Char, Kind::Num, Kind::Bits];
                        let kind = kinds.into_iter().find(|kind| kind.word() == text);
                        field.kind = kind.ok_or_else(|| wrong("an unknown TYPE"))?;
                    }
                },
                _ => {}
            }
        }
        Schema::new(fields).map_err(wrong)
    }

    fn new(mut fields: Vec<Field>) -> Result<Schema, &'static str> {
        let mut children = vec![Vec::new(); fields.len()];
        let mut groups: Vec<usize> = Vec::new();
        for field in &mut fields {
            let plain = |c: char| matches!(c, '_' | '-') || c.is_alphanumeric() || c > '\u{2FF}';
            let sound = field.name.starts_with(|c: char| c.is_alphabetic() || c == '_');
            if !sound || field.name.len() > 256 || !field.name.chars().all(plain) {
                return Err("a NAME that is not a word");
            }
            if !matches!(field.attribute.as_str(), "" | "?" | "+" | "*") {
                return Err("an unknown ATTRIBUTE");
            }
            if field.level > groups.len().min(DEEPEST) || (field.level == 0) != (field.tag == 0) {
                return Err("a LEVEL that fits no group");
            }
            groups.truncate(field.level);
            field.parent = groups.last().copied();
            field.parent.into_iter().for_each(|parent| children[parent].push(field.tag));
            groups.extend((field.kind == Kind::Group).then_some(field.tag));
        }
        let only_required = |tags: &Vec<usize>| {
            tags.iter().copied().filter(|&tag| !fields[tag].is_optional()).collect()
        };
        let required = children.iter().map(only_required).collect();
        Ok(Schema { fields: fields.into_iter().map(Arc::new).collect(), children, required })
    }

    /// The fields, in order of tag. The first is the root.
    pub fn fields(&self) -> &[Arc<Field>] {
        &self.fields
    }

    pub(crate) fn children(&self, tag: usize) -> impl Iterator<Item = &Arc<Field>> {
        self.children[tag].iter().map(|&child| &self.fields[child])
    }

    pub(crate) fn required(&self, tag: usize) -> impl Iterator<Item = &Arc<Field>> {
        self.required[tag].iter().map(|&child| &self.fields[child])
    }

    /// The field at this path of names, which begins with the root's.
    pub(crate) fn at(&self, path: &str) -> Option<&Arc<Field>> {
        let mut names = path.split('.');
        let root = self.fields.first().filter(|root| names.next() == Some(&root.name))?;
        names
            .try_fold(root, |group, name| self.children(group.tag).find(|child| child.name == name))
    }
}
