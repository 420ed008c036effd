//! Volumes that are missing, damaged, or not what their names say.

use std::collections::BTreeSet;
use std::fmt;

use uvc_archive::{Archive, printable};
use uvc_files::shown;

use super::{Collection, LIST, List, volume_name};

/// The label in `bag-info.txt` of a volume's number.
pub const COUNT_LABEL: &str = "Bag-Count";

/// Why a collection may not be giving all that it should.
#[derive(Clone, Debug)]
pub struct Trouble {
    /// Whether something is lost, rather than only in doubt.
    pub is_error: bool,
    /// A file or an item.
    pub subject: String,
    /// What is wrong with it.
    pub text: String,
}

impl fmt::Display for Trouble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.subject, printable(&self.text))
    }
}

fn stated_number(archive: &Archive) -> Option<u64> {
    let info = String::from_utf8(archive.file("bag-info.txt").ok()?).ok()?;
    let value = info.lines().find_map(|line| line.strip_prefix(COUNT_LABEL)?.strip_prefix(':'))?;
    value.split_whitespace().next()?.parse().ok()
}

impl Collection {
    fn list(&self) -> Option<&List> {
        self.0.list.as_ref()?.as_ref().ok()
    }

    /// Why an archive is not the volume whose name it has.
    pub(super) fn misnaming(&self, volume: usize, archive: &Archive) -> Option<String> {
        let (number, digest) = (self.volumes()[volume].number, archive.index_sha256()?);
        let listed = self.list().and_then(|list| list.0.get(&number)?.as_deref());
        if listed == Some(&digest.to_string()) {
            return None;
        }
        match stated_number(archive).filter(|&stated| stated != number) {
            Some(stated) => Some(format!("it was written as {}", volume_name(stated))),
            None => listed.map(|_| format!("it is not the volume that {LIST} has under that name")),
        }
    }

    /// Whether a volume that has been opened is the one whose name it has.
    pub fn is_as_named(&self, volume: usize) -> bool {
        !self.state().faults.contains_key(&volume)
    }

    /// The numbers of the volumes that should be there and are not. Past the end of the list, only
    /// a gap shows that.
    pub fn missing(&self) -> Vec<u64> {
        let present = BTreeSet::from_iter(self.volumes().iter().map(|it| it.number));
        let listed = self.list().into_iter().flat_map(|list| list.0.keys().copied());
        let later = self.list().map_or(0, List::last) + 1..present.last().copied().unwrap_or(0);
        listed.chain(later).filter(|number| !present.contains(number)).collect()
    }

    /// Whether it has a list, without which a lost last volume would go unnoticed.
    pub fn is_listed(&self) -> bool {
        self.list().is_some_and(|list| list.last() > 0)
    }

    /// The list as it should be, with any volumes that it lacks.
    pub fn full_list(&self) -> Result<List, Trouble> {
        let mut list =
            self.list_fault().map_or(Ok(self.list().cloned().unwrap_or_default()), Err)?;
        self.missing().into_iter().for_each(|number| _ = list.0.entry(number).or_default());
        for (position, volume) in self.volumes().iter().enumerate() {
            let digest =
                || Some(self.restorer(position).ok()?.archive().index_sha256()?.to_string());
            let listed = list.0.entry(volume.number).or_default();
            *listed = listed.take().or_else(digest);
        }
        Ok(list)
    }

    fn list_fault(&self) -> Option<Trouble> {
        let cause = self.0.list.as_ref()?.as_ref().err()?;
        let text = format!("{cause}; correct it, or delete it");
        Some(Trouble { is_error: true, subject: shown(&self.path().join(LIST)), text })
    }

    /// What is wrong with the volumes as a set, as far as reading has found.
    pub fn faults(&self) -> Vec<Trouble> {
        let mut faults = Vec::from_iter(self.list_fault());
        for run in self.missing().chunk_by(|a, b| a + 1 == *b) {
            let text = match run {
                [_, .., last] => {
                    format!("it is missing, as is each volume up to {}", volume_name(*last))
                }
                _ => "the volume is missing".into(),
            };
            let subject = shown(&self.path().join(volume_name(run[0])));
            faults.push(Trouble { is_error: true, subject, text });
        }
        faults.extend(self.state().faults.iter().map(|(&volume, text)| Trouble {
            is_error: true,
            subject: shown(&self.volumes()[volume].path),
            text: text.clone(),
        }));
        faults
    }

    /// Those faults, each damaged index with the items lost with it, and what follows from them.
    pub fn troubles(&self) -> Vec<Trouble> {
        let mut troubles = self.faults();
        let mut damaged = Vec::from(self.state().open.clone());
        damaged.retain(|it| it.1.archive().index_is_damaged());
        damaged.sort_by_key(|it| it.0);
        for (volume, restorer) in damaged {
            troubles.push(Trouble {
                is_error: false,
                subject: shown(&self.volumes()[volume].path),
                text: "the index is damaged or missing, so items were found by searching; try `uvc repair`".into(),
            });
            troubles.extend(restorer.archive().lost_items().iter().map(|name| Trouble {
                is_error: true,
                subject: name.to_string(),
                text: "lost: no trace of it is left".into(),
            }));
        }
        if self.is_folder() && !troubles.is_empty() {
            let text = "so items may be lacking, or be earlier versions".into();
            troubles.push(Trouble { is_error: false, subject: shown(self.path()), text });
        }
        troubles
    }
}
