//! Proves every part. Decoders give members as they are proved; those are stored as further parts,
//! and proved in the next round.

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use uvc_archive::writing::Writer;
use uvc_archive::{Digest, Note, Outcome, Part};

use crate::Error;
use crate::carry::Parts;
use crate::characters::Characters;
use crate::decoders::{BYTES, Decoders};
use crate::derive::{Shelf, Stored, has_derived_parts};
use crate::members::{Allowance, NOT_TAKEN_APART, TOO_MUCH, Taken, about, too_deep};
use crate::options::Stage;
use crate::packer::Packer;
use crate::prove::{Proved, prove, record};
use crate::source::add_notes;
use crate::spool::{Spool, member_tags};

/// So many containers are run before their members are stored. It is fixed, so that the archive's
/// bytes do not depend on the number of threads.
const BATCH: usize = 32;

/// Identical parts are decoded once.
type Key = (Digest, String);

fn key(part: &Part) -> Key {
    (part.data.sha256, part.decoder.clone())
}

/// A part of each of some identical items.
#[derive(Clone, Copy)]
struct Owner {
    group: usize,
    part: usize,
}

struct Rounds<'a> {
    groups: Vec<Vec<usize>>,
    /// How many of each group's parts have had their turn.
    done: Vec<usize>,
    results: HashMap<Key, Proved>,
    characters: Mutex<Characters>,
    shelf: &'a Shelf,
}

impl Packer<'_> {
    /// Gives the characters that the texts use.
    pub(crate) fn prove(
        &mut self,
        shelf: &Shelf,
        decoders: &mut Decoders,
    ) -> Result<Characters, Error> {
        let (groups, results, characters) =
            (self.identical(|_| true), HashMap::new(), Mutex::default());
        let mut rounds = Rounds { done: vec![0; groups.len()], groups, results, characters, shelf };
        while self.prove_round(&mut rounds, decoders)? {}
        for item in &mut self.items {
            if item.outcome != Outcome::Problem {
                item.outcome =
                    if item.parts[0].decoder == BYTES { Outcome::Bytes } else { Outcome::Decoded };
            }
            let proved: Vec<_> =
                item.parts.iter().map(|part| &rounds.results[&key(part)]).collect();
            record(item, &proved, self.origins[&item.name].is_guess);
        }
        Ok(rounds.characters.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// Gives whether there was anything to do.
    fn prove_round(
        &mut self,
        rounds: &mut Rounds<'_>,
        decoders: &mut Decoders,
    ) -> Result<bool, Error> {
        let jobs = self.waiting(rounds, decoders);
        let weight = |(key, _): &(Key, _)| self.locations[&key.0].length + 1;
        let stage = Stage::begin(self.options, "decoding", jobs.iter().map(weight).sum());
        let (containers, plain): (Vec<_>, Vec<_>) = jobs.iter().partition(|job| !job.1.is_empty());
        for batch in [&plain[..]].into_iter().chain(containers.chunks(BATCH)) {
            let lefts: Vec<_> = batch.iter().map(|job| self.most_left(&job.1, rounds)).collect();
            let run = |(position, (job, left)): (usize, (&&(Key, _), _))| {
                let done = self.run(&job.0, left, rounds, decoders)?;
                stage.advance(self.locations[&job.0.0].length + 1);
                Ok((position, done))
            };
            let results = batch.iter().zip(lefts).enumerate().par_bridge().map(run);
            let mut results: Vec<_> = results.collect::<Result<_, Error>>()?;
            results.sort_by_key(|result| result.0);
            for ((key, owners), (_, (proved, taken))) in batch.iter().copied().zip(results) {
                rounds.results.insert(key.clone(), proved);
                for (owner, taken) in owners.iter().zip(taken.iter().cycle()) {
                    self.give_members(*owner, taken, rounds, decoders)?;
                }
            }
        }
        self.writer.iter_mut().try_for_each(Writer::flush).map_err(Error::file(self.output))?;
        Ok(!jobs.is_empty())
    }

    /// What is to be run, each with the parts that any members are for. The largest go first, so that
    /// no thread is left alone with one at the end.
    fn waiting(&self, rounds: &mut Rounds<'_>, decoders: &Decoders) -> Vec<(Key, Vec<Owner>)> {
        let mut jobs: BTreeMap<_, Vec<Owner>> = BTreeMap::new();
        let mut gives_members = HashMap::new();
        for (group, positions) in rounds.groups.iter().enumerate() {
            let first =
                std::mem::replace(&mut rounds.done[group], self.items[positions[0]].parts.len());
            for (nth, item) in positions.iter().map(|&position| &self.items[position]).enumerate() {
                let has_its_members =
                    self.origins[&item.name].is_carried && has_derived_parts(item);
                for (position, part) in item.parts.iter().enumerate().skip(first) {
                    let Part { decoder, data, .. } = part;
                    let may_give = || {
                        !uvc_words::is_checked(decoder)
                            && !member_tags(decoders.get(decoder).schema()).is_empty()
                    };
                    let is_owner = *gives_members.entry(decoder).or_insert_with(may_give)
                        && nth == 0
                        && !has_its_members;
                    if is_owner || !rounds.results.contains_key(&key(part)) {
                        let owners =
                            jobs.entry((!data.length, data.sha256.0, decoder)).or_default();
                        owners.extend(is_owner.then_some(Owner { group, part: position }));
                    }
                }
            }
        }
        jobs.into_iter()
            .map(|((_, digest, decoder), owners)| ((Digest(digest), decoder.clone()), owners))
            .collect()
    }

    fn most_left(&mut self, owners: &[Owner], rounds: &Rounds<'_>) -> Option<Allowance> {
        let left = |owner: &Owner| {
            let group = &rounds.groups[owner.group];
            self.allowances
                .get(&group[0])
                .copied()
                .unwrap_or_else(|| Allowance::of(&self.items[group[0]]))
        };
        owners.iter().map(left).max_by_key(|left| left.bytes.min(left.members << 20))
    }

    fn run(
        &self,
        (digest, name): &Key,
        left: Option<Allowance>,
        rounds: &Rounds<'_>,
        decoders: &Decoders,
    ) -> Result<(Proved, Option<Taken>), Error> {
        let (location, decoder, mut used) =
            (&self.locations[digest], decoders.get(name), Characters::default());
        let mut spool = left.map(|left| Spool::new(decoder.schema(), left, &rounds.shelf.scratch));
        let proved = prove(name, decoder, location, &mut used, spool.as_mut());
        rounds.characters.lock().unwrap_or_else(PoisonError::into_inner).merge(used);
        let taken =
            spool.map_or(Ok(None), Spool::finish).map_err(Error::file(&rounds.shelf.named))?;
        Ok((proved.map_err(Error::file(&location.path))?, taken))
    }

    fn give_members(
        &mut self,
        owner: Owner,
        taken: &Taken,
        rounds: &Rounds<'_>,
        decoders: &mut Decoders,
    ) -> Result<(), Error> {
        let (group, mut stored) = (&rounds.groups[owner.group], Stored::default());
        let part = self.items[group[0]].parts[owner.part].clone();
        let within = (part.name != Part::MAIN).then_some(part.name.as_str());
        let left = *self.allowance(group);
        let bytes: u64 = taken.parts.parts.iter().map(|part| part.data.length).sum();
        let is_too_much =
            within.is_some() && (bytes > left.bytes || taken.labels.len() as u64 > left.members);
        match too_deep(&part).or(is_too_much.then_some(TOO_MUCH)) {
            Some(cause) => {
                // Whatever else the item has within it is refused without being expanded.
                self.allowance(group).bytes *= u64::from(!is_too_much);
                stored
                    .notes
                    .push(about(&part.name, Note::problem(format!("{NOT_TAKEN_APART}{cause}"))));
            }
            None => {
                let taken = copy_of(taken).map_err(Error::file(&rounds.shelf.named))?;
                self.store_taken(taken, within, group, rounds.shelf, decoders, &mut stored)?;
            }
        }
        for &position in group {
            let item = &mut self.items[position];
            item.parts.extend(stored.parts.iter().cloned());
            add_notes(item, stored.notes.iter().cloned());
        }
        Ok(())
    }
}

fn copy_of(Taken { parts: Parts { file, parts, notes }, labels }: &Taken) -> io::Result<Taken> {
    let parts = Parts { file: file.try_clone()?, parts: parts.clone(), notes: notes.clone() };
    Ok(Taken { parts, labels: labels.clone() })
}
