//! Checks the BagIt bags among the inputs against their own manifests (RFC 8493).

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use sha2::digest::DynDigest;

use crate::source::{Source, add_note, note, problem};
use crate::{LeftOut, shown};

/// One line of a manifest.
struct Claim {
    source: usize,
    algorithm: String,
    digest: String,
}

fn hasher(algorithm: &str) -> Option<Box<dyn DynDigest>> {
    Some(match algorithm {
        "md5" => Box::new(md5::Md5::default()),
        "sha1" => Box::new(sha1::Sha1::default()),
        "sha224" => Box::new(sha2::Sha224::default()),
        "sha256" => Box::new(sha2::Sha256::default()),
        "sha384" => Box::new(sha2::Sha384::default()),
        "sha512" => Box::new(sha2::Sha512::default()),
        _ => return None,
    })
}

/// Notes each file that fails its bag's checks. Files that a bag lists and lacks are returned.
pub fn verify_bags(sources: &mut [Source]) -> Vec<LeftOut> {
    let is_declaration =
        |source: &Source| source.path.file_name().is_some_and(|name| name == "bagit.txt");
    let declarations: Vec<_> =
        (0..sources.len()).filter(|&at| is_declaration(&sources[at])).collect();
    if declarations.is_empty() {
        return Vec::new();
    }
    let by_path: BTreeMap<PathBuf, usize> =
        sources.iter().map(|source| source.path.clone()).zip(0..).collect();
    declarations.into_iter().flat_map(|at| verify_bag(sources, &by_path, at)).collect()
}

fn text_of(source: &Source) -> io::Result<String> {
    let mut bytes = Vec::new();
    source.open()?.read_to_end(&mut bytes)?;
    Ok(crate::typed::decode(&bytes))
}

fn verify_bag(
    sources: &mut [Source],
    by_path: &BTreeMap<PathBuf, usize>,
    declaration: usize,
) -> Vec<LeftOut> {
    let bag = sources[declaration].path.parent().unwrap_or(Path::new("")).to_owned();
    let files: Vec<_> =
        by_path.range(bag.clone()..).take_while(|(path, _)| path.starts_with(&bag)).collect();
    let payload = bag.join("data");
    // A `bagit.txt` that was named by itself, without the rest, is just a file.
    if files.len() == 1 && payload.exists() {
        return Vec::new();
    }
    let (mut claims, mut missing, mut notes) = (Vec::new(), BTreeSet::new(), Vec::new());
    for &(path, &at) in files.iter().filter(|(path, _)| path.parent() == Some(&bag)) {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let manifest = name.strip_prefix("tag").unwrap_or(&name).strip_prefix("manifest-");
        let Some(algorithm) = manifest.and_then(|rest| rest.strip_suffix(".txt")) else { continue };
        let (algorithm, text) =
            (algorithm.to_lowercase(), text_of(&sources[at]).unwrap_or_default());
        if hasher(&algorithm).is_none() {
            notes
                .push((at, problem(format!("the bag's {algorithm} checksums cannot be verified"))));
            continue;
        }
        for (number, line) in
            text.split(['\n', '\r']).filter(|line| !line.trim().is_empty()).enumerate()
        {
            let Some((digest, listed)) = line.trim_start().split_once([' ', '\t']) else {
                notes.push((
                    at,
                    problem(format!("entry {} is not a checksum and a path", number + 1)),
                ));
                continue;
            };
            let listed = listed.trim_start_matches([' ', '\t', '*']);
            match spellings(listed).iter().find_map(|path| by_path.get(&bag.join(path))) {
                Some(&source) => claims.push(Claim {
                    source,
                    algorithm: algorithm.clone(),
                    digest: digest.into(),
                }),
                None if bag.join(listed).exists() && listed.starts_with("data/") => {}
                None => drop(missing.insert(bag.join(listed))),
            }
        }
    }
    let listed: BTreeSet<_> = claims.iter().map(|claim| claim.source).collect();
    let unlisted =
        files.iter().filter(|(path, at)| path.starts_with(&payload) && !listed.contains(at));
    notes.extend(unlisted.map(|&(_, &at)| (at, problem("its bag's manifest does not list it"))));
    notes.par_extend(claims.par_iter().filter_map(|claim| {
        let found = digest_of(&sources[claim.source], &claim.algorithm).ok()?;
        let text = format!("its {} checksum does not match its bag's manifest", claim.algorithm);
        (!found.eq_ignore_ascii_case(&claim.digest)).then(|| (claim.source, problem(text)))
    }));
    if notes.is_empty() && missing.is_empty() {
        notes.push((
            declaration,
            note(format!("the bag's {} checksums were verified", claims.len())),
        ));
    }
    notes.into_iter().for_each(|(at, note)| add_note(&mut sources[at].item, note));
    let cause = format!("the manifest of the bag {} lists it, but it is missing", shown(&bag));
    missing.into_iter().map(|path| LeftOut { path, cause: cause.clone() }).collect()
}

/// The paths that a manifest's entry may mean. Tools differ in what they escape.
fn spellings(listed: &str) -> [String; 4] {
    let line_ends = [("%0A", "\n"), ("%0a", "\n"), ("%0D", "\r"), ("%0d", "\r")];
    let plain = line_ends.iter().fold(listed.to_owned(), |path, (from, to)| path.replace(from, to));
    [plain.replace("%25", "%"), plain, listed.into(), listed.trim_end().replace('\\', "/")]
}

fn digest_of(source: &Source, algorithm: &str) -> io::Result<String> {
    let mut hasher = hasher(algorithm).ok_or(io::ErrorKind::Unsupported)?;
    let (mut reader, mut buffer) = (source.open()?, vec![0; 1 << 16]);
    loop {
        match reader.read(&mut buffer)? {
            0 => return Ok(hex::encode(hasher.finalize())),
            count => hasher.update(&buffer[..count]),
        }
    }
}
