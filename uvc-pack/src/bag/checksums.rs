//! Compares files with what their bag's manifests say of them.

use std::collections::BTreeMap;
use std::io::{self, Read};

use rayon::prelude::*;
use sha2::digest::DynDigest;
use uvc_archive::Note;

use crate::source::Source;

/// One line of a manifest.
pub struct Claim {
    pub algorithm: String,
    pub digest: String,
}

fn hasher(algorithm: &str) -> Option<Box<dyn DynDigest>> {
    Some(match algorithm.to_lowercase().replace('-', "").as_str() {
        "md5" => Box::new(md5::Md5::default()),
        "sha1" => Box::new(sha1::Sha1::default()),
        "sha224" => Box::new(sha2::Sha224::default()),
        "sha256" => Box::new(sha2::Sha256::default()),
        "sha384" => Box::new(sha2::Sha384::default()),
        "sha512" => Box::new(sha2::Sha512::default()),
        _ => return None,
    })
}

pub fn is_known(algorithm: &str) -> bool {
    hasher(algorithm).is_some()
}

/// A problem for each claim that is false, and for each file that cannot be read.
pub fn verify(sources: &[Source], claims: &BTreeMap<usize, Vec<Claim>>) -> Vec<(usize, Note)> {
    let faults = |(&at, claims): (&usize, &Vec<Claim>)| {
        let texts = match digests(&sources[at], claims) {
            Ok(found) => (claims.iter().zip(found))
                .filter(|(claim, found)| !found.eq_ignore_ascii_case(&claim.digest))
                .map(|(Claim { algorithm, .. }, _)| {
                    format!("its {algorithm} checksum does not match its bag's manifest")
                })
                .collect(),
            Err(cause) => {
                vec![format!("it could not be checked against its bag's manifest: {cause}")]
            }
        };
        texts.into_iter().map(move |text| (at, Note::problem(text)))
    };
    claims.par_iter().flat_map_iter(faults).collect()
}

/// A file's digest, in hexadecimal.
pub fn digest(source: &Source, algorithm: &str) -> io::Result<String> {
    let claim = Claim { algorithm: algorithm.into(), digest: String::new() };
    Ok(digests(source, &[claim])?.concat())
}

/// The file is read once for all its claims.
fn digests(source: &Source, claims: &[Claim]) -> io::Result<Vec<String>> {
    let hashers = claims.iter().map(|claim| hasher(&claim.algorithm));
    let mut hashers = hashers.collect::<Option<Vec<_>>>().ok_or(io::ErrorKind::Unsupported)?;
    let (mut reader, mut buffer) = (source.open()?, vec![0; 1 << 16]);
    loop {
        match reader.read(&mut buffer)? {
            0 => return Ok(hashers.into_iter().map(|it| hex::encode(it.finalize())).collect()),
            count => hashers.iter_mut().for_each(|hasher| hasher.update(&buffer[..count])),
        }
    }
}
