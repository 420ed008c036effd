//! Works out the shards that no copy had whole.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::sync::OnceLock;

use reed_solomon_simd::ReedSolomonDecoder;
use uvc_files::Window;

use super::band::{Band, encode};
use super::realign::POLYNOMIAL;
use super::{Draft, Layout, Tables};

/// Shards by their numbers.
type Shards = HashMap<u64, Vec<u8>>;

struct Mender<'a> {
    layout: &'a Layout,
    tables: &'a Tables,
    file: &'a File,
    is_lost: Vec<bool>,
    /// For the change that flipping one bit makes to a checksum, that bit.
    flips: OnceLock<HashMap<u32, usize>>,
}

/// Mends what can be mended. Groups that have lost nothing, and have no doubt on them, are not read.
pub fn mend(draft: &mut Draft<'_>) -> io::Result<()> {
    let (layout, tables, file) = (draft.layout, draft.tables, draft.file()?);
    let is_lost = (0..layout.shard_count()).map(|number| !draft.is_sound(number)).collect();
    let (mender, mut band) =
        (Mender { layout, tables, file, is_lost, flips: OnceLock::new() }, Band::new(layout));
    for groups in layout.bands() {
        let mut damaged = groups.filter(|&group| mender.needs_work(group));
        let Some(first) = damaged.next() else { continue };
        band.read(file, first..damaged.next_back().unwrap_or(first) + 1)?;
        band.each_group(
            |group| mender.group(&band, group),
            |mended| {
                let mut mended = Vec::from_iter(mended);
                mended.sort_unstable();
                mended.iter().try_for_each(|(number, shard)| match *number < layout.own_count() {
                    true => draft.put(*number, band.shard(*number), shard),
                    false => draft.shard(*number).and_then(|old| draft.put(*number, &old, shard)),
                })
            },
        )?;
    }
    Ok(())
}

impl Mender<'_> {
    fn lost(&self, numbers: &[u64]) -> Vec<u64> {
        numbers.iter().copied().filter(|&number| self.is_lost[number as usize]).collect()
    }

    fn needs_work(&self, group: u64) -> bool {
        let (own, recovery) = self.layout.members(group);
        !self.lost(&own).is_empty() || recovery.iter().any(|&number| self.is_wanted(number))
    }

    /// Whether a recovery shard is to be made again. No digest will prove it, as one does most of
    /// the file's own, so it is kept only on the word of two tables.
    fn is_wanted(&self, number: u64) -> bool {
        self.is_lost[number as usize] || !self.tables.is_confirmed(number)
    }

    fn is_sound(&self, number: u64, shard: &[u8]) -> bool {
        self.tables.has(number, crc32fast::hash(shard))
    }

    /// A shard as the draft has it.
    fn shard(&self, band: &Band, number: u64) -> io::Result<Vec<u8>> {
        if number < self.layout.own_count() {
            return Ok(band.shard(number).into());
        }
        let mut shard = vec![0; self.layout.shard as usize];
        Window::new(self.file, self.layout.place(number).start, u64::MAX).read_exact(&mut shard)?;
        Ok(shard)
    }

    /// Gives those of the group's lost shards that can be made whole.
    fn group(&self, band: &Band, group: u64) -> io::Result<Shards> {
        let (own, recovery) = self.layout.members(group);
        let (lost_own, lost_recovery) = (self.lost(&own), self.lost(&recovery));
        let mut mended = Shards::new();
        // Recovery shards are the surer way, so bits are unflipped only when those are too few.
        if lost_own.len() + lost_recovery.len() > recovery.len() {
            for &number in lost_own.iter().chain(&lost_recovery) {
                let shard = self.unflip(number, self.shard(band, number)?);
                mended.extend(shard.map(|shard| (number, shard)));
            }
        }
        let restored = self.decode(band, &own, &recovery, &mended)?;
        // A shard is wrong only if one that it was made from is, and then all are. So one that
        // matches vouches for any whose checksum is lost.
        if restored.iter().any(|(&number, new)| self.is_sound(number, new))
            || restored.keys().all(|&number| !self.tables.is_confirmed(number)) && mended.is_empty()
        {
            mended.extend(restored);
        }
        let is_whole = lost_own.iter().all(|number| mended.contains_key(number));
        if is_whole && recovery.iter().any(|&number| self.is_wanted(number)) {
            let whole =
                |number: &u64| mended.get(number).map_or(band.shard(*number), Vec::as_slice);
            let made = encode(&own.iter().map(whole).collect::<Vec<_>>(), recovery.len())?;
            let made = recovery.into_iter().zip(made);
            mended.extend(made.filter(|&(number, _)| self.is_wanted(number)));
        }
        Ok(mended)
    }

    /// A checksum shows which bit is wrong, if only one is. Zeros that no copy had may be right.
    fn unflip(&self, number: u64, mut shard: Vec<u8>) -> Option<Vec<u8>> {
        let flips = self.flips.get_or_init(|| {
            let changes = std::iter::successors(Some(POLYNOMIAL), |change| {
                Some((change >> 1) ^ ((change & 1) * POLYNOMIAL))
            });
            changes.zip((0..8 * self.layout.shard as usize).rev()).collect()
        });
        let sum = crc32fast::hash(&shard);
        if !self.tables.has(number, sum) {
            let bit = self.tables.sums(number).find_map(|stated| flips.get(&(stated ^ sum)))?;
            shard[bit / 8] ^= 1 << (bit % 8);
        }
        Some(shard)
    }

    /// The own shards that are still lost; or none, if the recovery shards are too few.
    fn decode(
        &self,
        band: &Band,
        own: &[u64],
        recovery: &[u64],
        mended: &Shards,
    ) -> io::Result<Shards> {
        let known = |numbers: &[u64]| -> Vec<(usize, u64)> {
            let is_known =
                |number: u64| !self.is_lost[number as usize] || mended.contains_key(&number);
            numbers.iter().copied().enumerate().filter(|&(_, number)| is_known(number)).collect()
        };
        let (known_own, known_recovery) = (known(own), known(recovery));
        let wanted = own.len() - known_own.len();
        if wanted == 0 || wanted > known_recovery.len() {
            return Ok(Shards::new());
        }
        let decoder =
            ReedSolomonDecoder::new(own.len(), recovery.len(), self.layout.shard as usize);
        let mut decoder = decoder.map_err(io::Error::other)?;
        for (position, number) in known_own {
            let shard = mended.get(&number).map_or(band.shard(number), Vec::as_slice);
            decoder.add_original_shard(position, shard).map_err(io::Error::other)?;
        }
        for &(position, number) in &known_recovery[..wanted] {
            let shard =
                mended.get(&number).cloned().map_or_else(|| self.shard(band, number), Ok)?;
            decoder.add_recovery_shard(position, shard).map_err(io::Error::other)?;
        }
        let decoded = decoder.decode().map_err(io::Error::other)?;
        Ok(decoded.restored_original_iter().map(|(at, shard)| (own[at], shard.into())).collect())
    }
}
