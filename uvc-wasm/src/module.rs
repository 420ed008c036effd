//! A module that has been found valid, and within what is translated.

use foldhash::HashMap;
use wasmparser::{
    BinaryReaderError, ConstExpr, DataKind, ElementItems, ElementKind, Export, FuncType,
    FunctionBody, KnownCustom, Name, Operator, Parser, Payload, TypeRef, ValType, Validator,
    WasmFeatures as Features,
};

use crate::Error;

/// With one more, the count of its bytes would be no word.
pub const MOST_PAGES: u64 = 65535;
const MOST_ENTRIES: u64 = 1 << 30;
const LONGEST_NAME: usize = 200;
pub const REFERENCES: &str = "references as values (the proposal reference-types)";

const TAKEN: Features = Features::WASM2.difference(Features::SIMD);
const REFUSED: [(Features, &str); 10] = [
    (Features::SIMD.union(Features::RELAXED_SIMD), "SIMD"),
    (Features::THREADS.union(Features::SHARED_EVERYTHING_THREADS), "threads"),
    (Features::EXCEPTIONS.union(Features::LEGACY_EXCEPTIONS), "exceptions"),
    (Features::TAIL_CALL, "tail calls"),
    (Features::MEMORY64, "addresses of 64 bits"),
    (Features::MULTI_MEMORY, "several memories"),
    (Features::EXTENDED_CONST, "extended constant expressions"),
    (Features::WIDE_ARITHMETIC, "wide arithmetic"),
    (Features::CUSTOM_PAGE_SIZES, "pages of another size"),
    (Features::GC.union(Features::FUNCTION_REFERENCES), "typed references or garbage collection"),
];

impl From<BinaryReaderError> for Error {
    fn from(error: BinaryReaderError) -> Error {
        let message = error.message().split_whitespace().collect::<Vec<_>>().join(" ");
        Error::Invalid(format!("{}, at byte {}", tidy(&message), error.offset()))
    }
}

pub struct Import<'a> {
    pub module: &'a str,
    pub name: &'a str,
}

pub struct Global {
    pub kind: ValType,
    pub is_mutable: bool,
    pub bits: u64,
}

/// Bytes for the memory, or entries for a table.
pub struct Segment<T> {
    pub content: T,
    /// The table, and the place that it is copied to at the start.
    pub place: Option<(u32, u32)>,
}

#[derive(Default)]
pub struct Module<'a> {
    pub types: Vec<FuncType>,
    /// The type of each function. Those that are imported come first.
    pub functions: Vec<u32>,
    pub imports: Vec<Import<'a>>,
    pub bodies: Vec<FunctionBody<'a>>,
    /// The least and the most pages.
    pub memory: [u64; 2],
    pub table_sizes: Vec<u32>,
    pub globals: Vec<Global>,
    pub data: Vec<Segment<&'a [u8]>>,
    pub elements: Vec<Segment<Vec<Option<u32>>>>,
    pub exports: Vec<Export<'a>>,
    pub start: Option<u32>,
    names: HashMap<u32, &'a str>,
}

/// How many words a value takes.
pub fn width(kind: ValType) -> usize {
    1 + usize::from(matches!(kind, ValType::I64 | ValType::F64))
}

pub fn width_of_all(kinds: &[ValType]) -> usize {
    kinds.iter().copied().map(width).sum()
}

pub fn require_number(kind: ValType) -> Result<ValType, Error> {
    if kind.is_reference_type() { Err(Error::Unsupported(REFERENCES.into())) } else { Ok(kind) }
}

/// A name of the module's own, made fit to be shown on one line.
pub fn tidy(name: &str) -> String {
    let shown = name.chars().map(|it| if it.is_control() { '?' } else { it });
    let mut text: String = shown.take(LONGEST_NAME).collect();
    text.truncate(text.floor_char_boundary(LONGEST_NAME));
    text
}

/// As far as they can be read.
pub fn imported_modules(bytes: &[u8]) -> impl Iterator<Item = &str> {
    let sections =
        Parser::new(0).parse_all(bytes).map_while(Result::ok).filter_map(|it| match it {
            Payload::ImportSection(section) => Some(section),
            _ => None,
        });
    sections.flat_map(|it| it.into_imports().map_while(Result::ok)).map(|import| import.module)
}

fn validate(bytes: &[u8]) -> Result<(), Error> {
    if bytes.starts_with(b"\0asm\x0d\0\x01\0") {
        return Err(Error::Unsupported("the component model (build it for wasip1)".into()));
    }
    let with = |features| Validator::new_with_features(features).validate_all(bytes).map(drop);
    let Err(error) = with(TAKEN) else { return Ok(()) };
    let all = REFUSED.iter().fold(TAKEN, |all, it| all.union(it.0));
    with(all)?;
    let needed = REFUSED.iter().filter(|it| with(all.difference(it.0)).is_err());
    match needed.map(|it| it.1).collect::<Vec<_>>().join(" and ") {
        names if names.is_empty() => Err(error.into()),
        names => Err(Error::Unsupported(names)),
    }
}

/// The bits of a number, or the function that a reference names.
fn constant(expression: &ConstExpr<'_>) -> Result<Option<u64>, Error> {
    Ok(Some(match expression.get_operators_reader().read()? {
        Operator::I32Const { value } => (value as u32).into(),
        Operator::I64Const { value } => value as u64,
        Operator::F32Const { value } => value.bits().into(),
        Operator::F64Const { value } => value.bits(),
        Operator::RefFunc { function_index } => function_index.into(),
        _ => return Ok(None),
    }))
}

fn place(table: u32, offset: &ConstExpr<'_>) -> Result<Option<(u32, u32)>, Error> {
    Ok(constant(offset)?.map(|offset| (table, offset as u32)))
}

impl<'a> Module<'a> {
    pub fn read(bytes: &'a [u8]) -> Result<Module<'a>, Error> {
        if !crate::is_module(bytes) {
            return Err(Error::Invalid("it does not begin as a binary module does".into()));
        }
        validate(bytes)?;
        let mut module = Module::default();
        Parser::new(0).parse_all(bytes).try_for_each(|payload| module.add(payload?))?;
        Ok(module)
    }

    fn add(&mut self, payload: Payload<'a>) -> Result<(), Error> {
        match payload {
            Payload::TypeSection(section) => {
                self.types = section.into_iter_err_on_gc_types().collect::<Result<_, _>>()?;
                let mut kinds =
                    self.types.iter().flat_map(|it| [it.params(), it.results()]).flatten();
                kinds.try_for_each(|&kind| require_number(kind).map(drop))?;
            }
            Payload::ImportSection(section) => {
                section.into_imports().try_for_each(|import| self.add_import(import?))?;
            }
            Payload::FunctionSection(section) => {
                self.functions.extend(section.into_iter().collect::<Result<Vec<_>, _>>()?);
            }
            Payload::TableSection(section) => {
                for table in section {
                    self.table_sizes.push(table?.ty.initial as u32);
                }
                if self.table_sizes.iter().map(|&it| u64::from(it)).sum::<u64>() > MOST_ENTRIES {
                    return Err(Error::Unsupported(format!(
                        "over {MOST_ENTRIES} entries in tables"
                    )));
                }
            }
            Payload::MemorySection(section) => {
                for memory in section {
                    let memory = memory?;
                    self.memory = [memory.initial, memory.maximum.unwrap_or(!0).min(MOST_PAGES)];
                }
                if self.memory[0] > MOST_PAGES {
                    return Err(Error::Unsupported("4 GiB of memory from the start".into()));
                }
            }
            Payload::GlobalSection(section) => {
                for global in section {
                    let global = global?;
                    self.globals.push(Global {
                        kind: require_number(global.ty.content_type)?,
                        is_mutable: global.ty.mutable,
                        bits: constant(&global.init_expr)?.unwrap_or_default(),
                    });
                }
            }
            Payload::ExportSection(section) => {
                self.exports = section.into_iter().collect::<Result<_, _>>()?;
            }
            Payload::StartSection { func, .. } => self.start = Some(func),
            Payload::ElementSection(section) => {
                section.into_iter().try_for_each(|element| self.add_element(element?))?;
            }
            Payload::DataSection(section) => {
                for data in section {
                    let data = data?;
                    let place = match &data.kind {
                        DataKind::Active { offset_expr, .. } => place(0, offset_expr)?,
                        DataKind::Passive => None,
                    };
                    self.data.push(Segment { content: data.data, place });
                }
            }
            Payload::CodeSectionEntry(body) => self.bodies.push(body),
            Payload::CustomSection(section) => self.add_names(section.as_known()),
            _ => {}
        }
        Ok(())
    }

    fn add_import(&mut self, import: wasmparser::Import<'a>) -> Result<(), Error> {
        let TypeRef::Func(kind) = import.ty else {
            let name = tidy(&format!("{}.{}", import.module, import.name));
            return Err(Error::Interface(format!("it imports {name}, which is no function")));
        };
        self.functions.push(kind);
        self.imports.push(Import { module: import.module, name: import.name });
        Ok(())
    }

    fn add_element(&mut self, element: wasmparser::Element<'a>) -> Result<(), Error> {
        let content: Result<Vec<_>, Error> = match element.items {
            ElementItems::Functions(all) => all.into_iter().map(|it| Ok(Some(it?))).collect(),
            ElementItems::Expressions(_, all) => {
                all.into_iter().map(|it| Ok(constant(&it?)?.map(|it| it as u32))).collect()
            }
        };
        self.elements.push(match &element.kind {
            ElementKind::Active { table_index, offset_expr } => {
                Segment { content: content?, place: place(table_index.unwrap_or(0), offset_expr)? }
            }
            ElementKind::Passive => Segment { content: content?, place: None },
            ElementKind::Declared => Segment { content: Vec::new(), place: None },
        });
        Ok(())
    }

    /// A fault in the names is none in the module.
    fn add_names(&mut self, section: KnownCustom<'a>) {
        let KnownCustom::Name(section) = section else { return };
        for names in section.into_iter().map_while(Result::ok) {
            if let Name::Function(names) = names {
                self.names
                    .extend(names.into_iter().map_while(Result::ok).map(|it| (it.index, it.name)));
            }
        }
    }

    pub fn type_of(&self, function: u32) -> &FuncType {
        &self.types[self.functions[function as usize] as usize]
    }

    pub fn exported_functions(&self) -> impl Iterator<Item = (&'a str, u32)> {
        let functions = self.exports.iter().filter(|it| it.kind == wasmparser::ExternalKind::Func);
        functions.map(|export| (export.name, export.index))
    }

    /// Each function's name: its own, or else that of its export, or else its number.
    pub fn names(&self) -> Vec<String> {
        let exported: HashMap<_, _> = self.exported_functions().map(|it| (it.1, it.0)).collect();
        let name = |function: u32| match self.names.get(&function).or(exported.get(&function)) {
            Some(name) if !name.is_empty() => {
                tidy(&format!("{:#}", rustc_demangle::demangle(name)))
            }
            _ => format!("function {function}"),
        };
        (0..self.functions.len() as u32).map(name).collect()
    }
}
