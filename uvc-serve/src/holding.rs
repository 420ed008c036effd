//! An item that is in use.

use std::sync::{Arc, OnceLock};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use uvc_restore::{Element, Format, Item, Layout, Name, Part, Restorer, View};

use crate::accept::MediaRange;
use crate::original::Original;

const IN_PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');

pub fn encoded(name: &[u8]) -> String {
    percent_encode(name, IN_PATH).to_string()
}

/// An item on the shelves.
pub struct Holding {
    /// The item's own name, unless an earlier archive has that.
    pub name: Name,
    pub item: Item,
    /// If it is a member of another item: the name that it had there.
    pub attached_as: Option<String>,
    pub restorer: Arc<Restorer>,
    pub archive_name: String,
    /// `None` if its decoder cannot be loaded.
    pub view: Option<View>,
    pub original: Original,
    pub is_animated: OnceLock<bool>,
}

impl Holding {
    pub fn new(
        name: Name,
        item: Item,
        attached_as: Option<String>,
        restorer: Arc<Restorer>,
        archive_name: String,
    ) -> Holding {
        let (view, original) = (restorer.view(&item).ok(), Original::new(restorer.clone(), &item));
        Holding {
            name,
            item,
            attached_as,
            restorer,
            archive_name,
            view,
            original,
            is_animated: OnceLock::new(),
        }
    }

    /// Its address under a route such as `items`.
    pub fn link(&self, route: &str) -> String {
        format!("/{route}/{}", encoded(self.name.as_bytes()))
    }

    pub fn layout(&self) -> Option<Layout> {
        self.view.map(View::layout)
    }

    /// A download is called after the last part of this.
    pub fn saved_as(&self) -> &[u8] {
        self.attached_as.as_ref().map_or(self.name.as_bytes(), String::as_bytes)
    }

    /// The last part of its name, for people.
    pub fn file_name(&self) -> String {
        let name =
            self.attached_as.as_deref().map_or(self.name.to_string(), uvc_archive::printable);
        name.rsplit('/').next().unwrap_or_default().into()
    }

    /// The original's type, with the encoding of text. The index is not trusted to hold a sound one.
    pub fn content_type(&self) -> String {
        let stated = &self.item.media_type;
        let plain = self.item.part(Part::SOURCE).or(self.item.parts.first());
        let encoding = plain.and_then(|part| part.decoder.strip_prefix("text-"));
        let charset = encoding
            .map(|name| format!("; charset={}", name.replace("cp", "ibm")))
            .unwrap_or_default();
        let is_plain = |text: &str| {
            text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"/.+-_".contains(&byte))
        };
        let is_sound = is_plain(stated)
            && encoding.is_none_or(is_plain)
            && MediaRange::parse(stated).is_some();
        if is_sound { format!("{stated}{charset}") } else { "application/octet-stream".into() }
    }

    /// Runs the decoder up to its first frame, the first time.
    pub fn find_if_animated(&self) -> bool {
        if !self.view.is_some_and(|view| Format::Apng.suits(view)) {
            return false;
        }
        *self.is_animated.get_or_init(|| {
            let elements =
                self.item.parts.first().and_then(|part| self.restorer.elements(part).ok());
            let names =
                elements.into_iter().flatten().map_while(Result::ok).filter_map(|element| {
                    match element {
                        Element::Value(field, _) => Some(field.name.clone()),
                        _ => None,
                    }
                });
            names
                .filter(|name| name != "Name" && name != "Text")
                .take(64)
                .take_while(|name| name != "Row")
                .any(|name| name == "Plays" || name == "Delay")
        })
    }
}
