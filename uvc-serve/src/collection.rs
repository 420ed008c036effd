//! The items of all the archives, under one set of names.

use std::collections::{BTreeMap, HashMap};
use std::ops::Bound;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use uvc_restore::{Element, Format, Item, Layout, Name, Part, Restorer, Settings, View};

use crate::Error;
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
    pub archive_name: Arc<str>,
    /// `None` if its decoder cannot be loaded.
    pub view: Option<View>,
    pub original: Original,
    pub is_animated: OnceLock<bool>,
    /// Why searching it failed, so that later searches need not wait for it to fail again.
    pub unsearchable: OnceLock<String>,
}

impl Holding {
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

pub struct Collection {
    pub holdings: BTreeMap<Vec<u8>, Arc<Holding>>,
    pub title: String,
    pub warnings: Vec<String>,
}

/// Something directly in a folder.
pub enum Child<'a> {
    /// Its path, and the count of items under it.
    Folder(&'a [u8], usize),
    Item(&'a Arc<Holding>),
}

impl Collection {
    pub fn open(paths: &[PathBuf], settings: Settings) -> Result<Collection, Error> {
        let (mut holdings, mut warnings, mut titles) = (BTreeMap::new(), Vec::new(), Vec::new());
        for path in paths {
            let restorer = Restorer::open(path, settings)
                .map_err(|cause| Error::Archive { path: path.clone(), cause })?;
            let (restorer, file_name) = (Arc::new(restorer), path.file_name().unwrap_or_default());
            let archive_name: Arc<str> =
                uvc_archive::printable(&file_name.to_string_lossy()).into();
            let (mut views, mut renamed) = (HashMap::new(), 0);
            for item in restorer.archive().items() {
                let mut name = item.name.clone();
                while holdings.contains_key(name.as_bytes()) {
                    name = Name::new([archive_name.as_bytes(), b"/", name.as_bytes()].concat())
                        .expect("both are names");
                }
                renamed += usize::from(name != item.name);
                let members = item.members().into_iter().filter_map(|(file_name, member)| {
                    let part = &member.name.as_bytes()[item.name.as_bytes().len()..];
                    Some((Name::new([name.as_bytes(), part].concat())?, Some(file_name), member))
                });
                let members: Vec<_> = members.collect();
                for (name, attached_as, item) in [(name, None, item)].into_iter().chain(members) {
                    let decoder = item.parts.first().map(|part| part.decoder.clone());
                    let view = *views.entry(decoder).or_insert_with(|| restorer.view(&item).ok());
                    let (restorer, archive_name) = (restorer.clone(), archive_name.clone());
                    let (is_animated, unsearchable) = Default::default();
                    let holding = Holding {
                        original: Original::new(restorer.clone(), &item),
                        name,
                        item,
                        attached_as,
                        restorer,
                        archive_name,
                        view,
                        is_animated,
                        unsearchable,
                    };
                    holdings.entry(holding.name.as_bytes().to_vec()).or_insert(Arc::new(holding));
                }
            }
            if renamed > 0 {
                warnings.push(format!("{archive_name}: {renamed} items have names that are taken, and are under {archive_name}/"));
            }
            if restorer.archive().index_is_damaged() {
                warnings.push(format!(
                    "{archive_name}: the index is damaged or missing; try `uvc repair`"
                ));
            }
            titles.push(archive_name);
        }
        Ok(Collection { holdings, title: titles.join(", "), warnings })
    }

    /// What is in a folder, which is empty or ends with `/`: folders first.
    pub fn children(&self, folder: &[u8]) -> Vec<Child<'_>> {
        let (mut folders, mut items) = (Vec::new(), Vec::new());
        let from = self.holdings.range::<[u8], _>((Bound::Included(folder), Bound::Unbounded));
        for (name, holding) in from.take_while(|(name, _)| name.starts_with(folder)) {
            let inner = name[folder.len()..]
                .iter()
                .position(|&byte| byte == b'/')
                .map(|slash| &name[..=folder.len() + slash]);
            match (inner, folders.last_mut()) {
                (None, _) => items.push(Child::Item(holding)),
                (Some(_), _) if holding.attached_as.is_some() => {}
                (Some(path), Some(Child::Folder(last, count))) if *last == path => *count += 1,
                (Some(path), _) => folders.push(Child::Folder(path, 1)),
            }
        }
        folders.append(&mut items);
        folders
    }
}
