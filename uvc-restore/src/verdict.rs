//! Verifying an archive: its bytes, and perhaps what its decoders make of them.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use uvc_archive::Fixity;

use crate::{Error, Item, Name, Part, Restorer};

/// Told, from any thread, of each stage's name and of the work done and to do in it.
pub type Progress<'a> = &'a (dyn Fn(&'static str, u64, u64) + Sync);

/// How an archive's parts came out when their decoders were run again.
#[derive(Clone, Debug, Default)]
pub struct Proofs {
    /// The count of those that match their digests.
    pub proved: usize,
    /// The count of those that have none.
    pub unproved: usize,
    /// The others: each with its item, and its name and what is wrong.
    pub failures: Vec<(Name, String)>,
}

/// Tells of a stage now, and again at each step that the result is given.
fn counter<'a>(
    progress: Progress<'a>,
    stage: &'static str,
    total: u64,
) -> impl Fn(u64) + Sync + 'a {
    let done = AtomicU64::new(0);
    progress(stage, 0, total);
    move |step| progress(stage, done.fetch_add(step, Relaxed) + step, total)
}

impl Restorer {
    /// Checks every byte.
    #[doc(hidden)]
    pub fn fixity(&self, progress: Progress<'_>) -> Fixity {
        self.archive().verify(&counter(progress, "checking", self.archive().length()))
    }

    /// Runs the decoder of each part of these items.
    #[doc(hidden)]
    pub fn prove(&self, items: &[Item], progress: Progress<'_>) -> Proofs {
        let parts =
            || items.iter().flat_map(|item| item.parts.iter().map(move |part| (item, part)));
        let key = |part: &Part| Some((part.data.sha256, part.decoder.clone(), part.proof?.digest));
        let distinct: HashMap<_, &Part> =
            parts().filter_map(|(_, part)| Some((key(part)?, part))).collect();
        let steps = |part: &Part| part.proof.map_or(0, |proof| proof.steps.min(1 << 40));
        let advance =
            counter(progress, "decoding", distinct.values().map(|part| steps(part)).sum());
        let run = |(key, part): (_, &&Part)| {
            let ending = self
                .elements(part)
                .and_then(|mut elements| elements.try_for_each(|it| it.map(drop)));
            advance(steps(part));
            // A complaint about the data that matches the digest is the one made at packing.
            Some((
                key,
                ending
                    .err()
                    .filter(|it| !matches!(it, Error::BadData(_) | Error::Unsupported(_)))?,
            ))
        };
        let failures: HashMap<_, Error> = distinct.iter().par_bridge().filter_map(run).collect();
        let mut proofs = Proofs::default();
        for (item, part) in parts() {
            match key(part).map(|key| failures.get(&key)) {
                Some(Some(error)) => {
                    proofs.failures.push((item.name.clone(), format!("{}: {error}", part.name)))
                }
                Some(None) => proofs.proved += 1,
                None => proofs.unproved += 1,
            }
        }
        proofs
    }
}
