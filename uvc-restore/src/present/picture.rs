//! Reads the picture view, frame by frame and row by row.

use crate::reader::{Node, Reader};
use crate::{Element, Error, Value};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Colours {
    #[default]
    Grey = 1,
    Rgb = 3,
    Cmyk = 4,
}

/// How the samples of a row are laid out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Layout {
    pub colours: Colours,
    pub alpha: bool,
    pub depth: u32,
}

impl Layout {
    pub fn samples(self) -> usize {
        self.colours as usize + usize::from(self.alpha)
    }
}

/// What the view says of an image before its frames.
#[derive(Clone, Debug, Default)]
pub struct Image {
    pub width: u32,
    pub height: u32,
    pub layout: Layout,
    pub resolution: Option<Node>,
    pub profile: Option<Vec<u8>>,
    pub gamma: Option<u32>,
    pub orientation: Option<u8>,
    pub plays: Option<u32>,
    /// Of white, red, green and blue: x and y, in 100000ths.
    pub chromaticities: Option<[u32; 8]>,
    pub rendering_intent: Option<u8>,
    pub is_reduced: bool,
    /// Names, with their texts.
    pub properties: Vec<(String, String)>,
}

impl Image {
    /// The text of the first property that has one of these names.
    pub fn property(&self, names: &[&str]) -> Option<&str> {
        let is_wanted = |it: &&(String, String)| names.contains(&&*it.0) && !it.1.trim().is_empty();
        self.properties.iter().find(is_wanted).map(|it| &*it.1)
    }

    fn row_bits(&self) -> u64 {
        u64::from(self.width) * self.layout.samples() as u64 * u64::from(self.layout.depth)
    }
}

pub struct Frames<'r> {
    reader: &'r mut Reader,
    pub image: Image,
    /// The frame's delay in milliseconds.
    pub delay: u32,
    /// How many images have begun.
    images: usize,
    /// The frame's first row, which is read early: a frame without any is not shown.
    first_row: Option<Vec<u8>>,
    rows_given: u32,
    in_frame: bool,
}

fn wrong(what: &str) -> Error {
    Error::Reply(format!("the picture has {what}"))
}

impl<'r> Frames<'r> {
    pub fn new(reader: &'r mut Reader) -> Frames<'r> {
        let image = Image::default();
        Frames {
            reader,
            image,
            delay: 0,
            images: 0,
            first_row: None,
            rows_given: 0,
            in_frame: false,
        }
    }

    /// Goes to the next frame, if there is one.
    pub fn advance(&mut self) -> Result<bool, Error> {
        while self.stored_row()?.is_some() {}
        while let Some(element) = self.reader.next()? {
            match element {
                Element::Open(field) => match (field.level, field.name.as_str()) {
                    (1, "Image") => (self.image, self.images) = (Image::default(), self.images + 1),
                    (2, "Resolution") => self.image.resolution = Some(self.reader.group(field)?),
                    (2, "Chromaticities") => {
                        let group = self.reader.group(field)?;
                        let colours = ["White", "Red", "Green", "Blue"];
                        self.image.chromaticities = Some(std::array::from_fn(|at| {
                            let name = format!("{}_{}", colours[at / 2], ["x", "y"][at % 2]);
                            group.number(&name).clamp(0, i32::MAX.into()) as u32
                        }));
                    }
                    (2, "Property") => {
                        let group = self.reader.group(field)?;
                        let property = (group.text("Name").into(), group.text("Text").into());
                        self.image.properties.push(property);
                    }
                    (2, "Frame") => {
                        (self.in_frame, self.delay, self.rows_given) = (true, 0, 0);
                        self.first_row = self.stored_row()?;
                        if self.first_row.is_some() {
                            return Ok(true);
                        }
                    }
                    (0, _) => {}
                    _ => drop(self.reader.group(field)?),
                },
                Element::Value(field, value) if field.level == 2 => {
                    self.describe(&field.name, value)?
                }
                _ => {}
            }
        }
        Ok(false)
    }

    fn describe(&mut self, name: &str, value: Value) -> Result<(), Error> {
        let image = &mut self.image;
        let number = |most: usize| match &value {
            Value::Num(number) => {
                number.to_usize().filter(|n| (1..=most).contains(n)).map(|n| n as u32)
            }
            _ => None,
        };
        let needed = |most| number(most).ok_or_else(|| wrong(&format!("an impossible {name}")));
        match (name, &value) {
            ("Width", _) => image.width = needed(i32::MAX as usize)?,
            ("Height", _) => image.height = needed(i32::MAX as usize)?,
            ("Bit_depth", _) => image.layout.depth = needed(16)?,
            ("Orientation", _) => image.orientation = number(8).map(|code| code as u8),
            ("Gamma", _) => image.gamma = number(i32::MAX as usize),
            ("Rendering_intent", _) => image.rendering_intent = Some(number(3).unwrap_or(0) as u8),
            ("Reduced", _) => image.is_reduced = true,
            ("Plays", _) => image.plays = Some(number(i32::MAX as usize).unwrap_or(0)),
            ("ICC_profile", Value::Bits { bytes, .. }) => image.profile = Some(bytes.clone()),
            ("Colour_model", Value::Char(model)) => {
                image.layout.alpha = model.ends_with("_ALPHA");
                image.layout.colours = match model.strip_suffix("_ALPHA").unwrap_or(model) {
                    "GREY" => Colours::Grey,
                    "RGB" => Colours::Rgb,
                    "CMYK" => Colours::Cmyk,
                    _ => return Err(wrong("an unknown Colour_model")),
                };
            }
            _ => {}
        }
        Ok(())
    }

    fn stored_row(&mut self) -> Result<Option<Vec<u8>>, Error> {
        while self.in_frame {
            match self.reader.next()? {
                Some(Element::Value(field, Value::Bits { length, bytes }))
                    if field.name == "Row" =>
                {
                    if length != self.image.row_bits() || length == 0 || self.image.height == 0 {
                        return Err(wrong("a Row that does not fit its size"));
                    }
                    return Ok(Some(bytes));
                }
                Some(Element::Value(field, Value::Num(delay))) if field.name == "Delay" => {
                    self.delay =
                        delay.to_usize().map_or(0, |delay| delay.min(u32::MAX as usize) as u32);
                }
                Some(Element::Open(field)) => drop(self.reader.group(field)?),
                Some(Element::Value(..)) => {}
                _ => self.in_frame = false,
            }
        }
        Ok(None)
    }

    /// The frame's next row. Rows that the decoder could not give are grey.
    pub fn row(&mut self) -> Result<Option<Vec<u8>>, Error> {
        let stored =
            if self.first_row.is_some() { self.first_row.take() } else { self.stored_row()? };
        if self.rows_given == self.image.height {
            return stored.map_or(Ok(None), |_| Err(wrong("more rows than its Height")));
        }
        self.rows_given += 1;
        if stored.is_some() {
            return Ok(stored);
        }
        if !self.reader.has_problems() {
            return Err(wrong("fewer rows than its Height"));
        }
        let bytes = self.image.row_bits().div_ceil(8);
        self.reader.elements.foresee(bytes * u64::from(self.image.height - self.rows_given + 1))?;
        Ok(Some(vec![if self.image.layout.depth < 8 { 0xAA } else { 0x80 }; bytes as usize]))
    }

    /// The frames to pass over, and the number after those, which all belong to one image. Only a
    /// still picture that stands in for an animation may come before it.
    pub fn count_animation(mut self) -> Result<(u32, u32), Error> {
        let (mut before, mut count) = (0, 0u32);
        while self.advance()? {
            if self.images == 2 && self.image.plays.is_some() && before + count == 1 {
                (before, count) = (1, 0);
            } else if self.images > 1 + before as usize {
                return Err(Error::Unavailable("it has several images, not one that moves".into()));
            }
            count = count.saturating_add(1);
        }
        Ok((before, count))
    }
}
