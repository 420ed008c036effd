//! What is searched as one text: an item, or a member of one.

use uvc_archive::Outcome;
use uvc_restore::internals::Standing;
use uvc_restore::{Item, Name, Restorer, View};

pub struct Subject {
    /// The item that it is, or is within.
    pub owner: Name,
    pub item: Item,
    /// For a member: the names that lead to it from its item.
    pub path: Option<String>,
}

impl Subject {
    /// An item, and then its members.
    pub fn all_of(item: Item) -> Vec<Subject> {
        let (owner, members) = (item.name.clone(), item.members_by_path());
        let members = members.into_iter().map(|(path, member)| (member, Some(path)));
        let subject = |(item, path)| Subject { owner: owner.clone(), item, path };
        [(item, None)].into_iter().chain(members).map(subject).collect()
    }

    pub fn standing(&self, restorer: &Restorer, has_failed: bool) -> Standing {
        Standing::of(&self.item, restorer.view(&self.item).ok().filter(|_| !has_failed))
    }

    /// Whether it is of a known format, and yet has only its bytes.
    pub fn is_undecodable(&self, restorer: &Restorer) -> bool {
        self.item.outcome == Outcome::Problem
            && restorer.view(&self.item).is_ok_and(|view| view == View::Bytes)
    }
}
