//! A bag's manifests and its fetch.txt, and whether they are complete (RFC 8493, sections 2 and 3).

use std::collections::{BTreeMap, BTreeSet};

use uvc_archive::Note;

use super::Bag;
use super::checksums::{Claim, is_known};
use super::contents::{Meant, PAYLOAD, has_bare_percent};
use super::tags::lines;

const FETCH: &str = "fetch.txt";

/// What all the manifests list.
#[derive(Default)]
pub struct Listing {
    /// By source.
    pub claims: BTreeMap<usize, Vec<Claim>>,
    /// Files that are there but not among the inputs, with their lengths.
    pub not_packed: BTreeMap<String, u64>,
    pub missing: BTreeSet<String>,
}

/// The files that one manifest lists.
#[derive(Default)]
struct Listed {
    packed: BTreeSet<usize>,
    others: BTreeSet<String>,
}

fn algorithm_of<'a>(name: &'a str, kind: &str) -> Option<&'a str> {
    name.strip_prefix(kind)?.strip_suffix(".txt")
}

/// Whether a file is named as a payload manifest is, with an algorithm that exists.
pub fn is_payload_manifest(name: &str) -> bool {
    algorithm_of(name, "manifest-").is_some_and(is_known)
}

/// The first word of a line, and the rest.
fn first_word(line: &str) -> Option<(&str, &str)> {
    let (word, rest) = line.trim_start().split_once([' ', '\t'])?;
    Some((word, rest.trim_start_matches([' ', '\t']))).filter(|(_, rest)| !rest.is_empty())
}

impl Bag<'_> {
    pub(super) fn read_manifests(&mut self) -> Listing {
        let names = self.contents.top_names().unwrap_or_else(|cause| {
            self.fault(format!("its bag is not verified, since it cannot be listed: {cause}"));
            Vec::new()
        });
        let mut listing = Listing::default();
        let [payload, tags] = ["manifest-", "tagmanifest-"].map(|kind| {
            let named = names.iter().filter_map(|name| Some((name, algorithm_of(name, kind)?)));
            let read = |(name, algorithm): (&'_ String, &str)| {
                Some((name.clone(), self.read_manifest(name, algorithm, &mut listing)?))
            };
            named.filter_map(read).collect::<Vec<_>>()
        });
        if payload.is_empty() {
            self.fault("its bag has no manifest, so nothing in it is verified");
        } else {
            self.require_payload_listed(&payload);
        }
        for (name, listed) in tags.iter().filter(|_| !self.declaration.is_draft).collect::<Vec<_>>()
        {
            for (manifest, _) in &payload {
                let at = self.contents.source_named(manifest);
                if !at.map_or(listed.others.contains(manifest), |at| listed.packed.contains(&at)) {
                    self.say(
                        name,
                        Note::problem(format!("it does not list {manifest}, as it must")),
                    );
                }
            }
        }
        listing
    }

    fn read_manifest(&mut self, name: &str, algorithm: &str, all: &mut Listing) -> Option<Listed> {
        let (text, mut listed) = (self.tag_text(name)?, Listed::default());
        self.contents.escapes_percent = !self.declaration.is_draft && !has_bare_percent(&text);
        if !is_known(algorithm) {
            self.say(
                name,
                Note::problem(format!("the bag's {algorithm} checksums cannot be verified")),
            );
        }
        for (number, line) in lines(&text) {
            let fault = match first_word(line) {
                Some((digest, path)) => {
                    let claim = Claim { algorithm: algorithm.into(), digest: digest.into() };
                    // md5sum and its kind mark a path with `*`.
                    let path = path.strip_prefix('*').unwrap_or(path);
                    self.take_entry(name, path, claim, &mut listed, all)
                }
                None => Some("is not a checksum and a path"),
            };
            fault
                .into_iter()
                .for_each(|it| self.say(name, Note::problem(format!("line {number} {it}"))));
        }
        Some(listed)
    }

    /// Gives what is wrong with the entry itself, if anything is.
    fn take_entry(
        &mut self,
        manifest: &str,
        path: &str,
        claim: Claim,
        listed: &mut Listed,
        all: &mut Listing,
    ) -> Option<&'static str> {
        let meant = self.contents.meant_by(path);
        if let Meant::Equivalent(at) = meant {
            let text = "its bag's manifest has its name in another Unicode normalisation form";
            self.notes.push((at, Note::new(text)));
        }
        let is_new = match meant {
            Meant::Packed(at) | Meant::Equivalent(at) => {
                all.claims
                    .entry(at)
                    .or_default()
                    .extend(is_known(&claim.algorithm).then_some(claim));
                listed.packed.insert(at)
            }
            Meant::NotPacked(name, length) => {
                all.not_packed.insert(name.clone(), length);
                listed.others.insert(name)
            }
            Meant::Missing(name) => {
                all.missing.insert(name.clone());
                listed.others.insert(name)
            }
            Meant::OutsideTheBag => return Some("has a path that leads out of the bag"),
        };
        let is_payload = path.replace('\\', "/").trim_start_matches("./").starts_with(PAYLOAD);
        match (manifest.starts_with("tag"), is_payload) {
            (false, false) => Some("lists a file that is not in the data folder"),
            _ if self.declaration.is_draft => None,
            (true, true) => Some("lists a file in the data folder, which a tag manifest must not"),
            _ => (!is_new).then_some("lists a file for the second time"),
        }
    }

    /// Since version 1.0 every manifest lists every file. Before that, one was enough.
    fn require_payload_listed(&mut self, manifests: &[(String, Listed)]) {
        for at in self.contents.payload() {
            let lacking = manifests.iter().filter(|(_, listed)| !listed.packed.contains(&at));
            let lacking: Vec<&str> = lacking.map(|(name, _)| name.as_str()).collect();
            if lacking.len() == manifests.len() {
                self.notes.push((at, Note::problem("its bag's manifest does not list it")));
            } else if !lacking.is_empty() && !self.declaration.is_draft {
                let text = format!("its bag's {} does not list it", lacking.join(" or "));
                self.notes.push((at, Note::problem(text)));
            }
        }
    }

    /// What is not being packed must be listed too.
    pub(super) fn require_rest_listed(&mut self, listing: &Listing) {
        let is_listed =
            |name: &String| listing.not_packed.contains_key(name) || listing.missing.contains(name);
        let unlisted: Vec<_> =
            self.contents.payload_not_packed().filter(|name| !is_listed(name)).collect();
        if let Some(first) = unlisted.first() {
            let more = if unlisted.len() > 1 {
                format!(" and {} more", unlisted.len() - 1)
            } else {
                String::new()
            };
            self.fault(format!("its bag's manifest does not list {first}{more}"));
        }
    }

    /// The files that fetch.txt names and the bag lacks, each with where it is said to be.
    pub(super) fn unfetched(&mut self, listing: &Listing) -> Vec<(String, String)> {
        let (text, mut absent) = (self.tag_text(FETCH).unwrap_or_default(), Vec::new());
        for (number, line) in lines(&text) {
            let fields = first_word(line).and_then(|(url, rest)| Some((url, first_word(rest)?)));
            let is_length = |length: &str| length == "-" || length.parse::<u64>().is_ok();
            let fields = fields.filter(|(url, (length, _))| url.contains(':') && is_length(length));
            let fault = match fields.map(|(url, (_, path))| (url, self.contents.meant_by(path))) {
                None => "is not an address, a length and a path",
                Some((_, Meant::OutsideTheBag)) => "has a path that leads out of the bag",
                Some((url, Meant::Missing(name))) => {
                    let is_listed = listing.missing.contains(&name);
                    absent.push((name, url.to_owned()));
                    if is_listed { continue } else { "names a file that no manifest lists" }
                }
                Some(_) => continue,
            };
            self.say(FETCH, Note::problem(format!("line {number} {fault}")));
        }
        absent
    }
}
