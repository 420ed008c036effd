//! `uvc repair`.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::Args;
use uvc_archive::{Extra, Fixity, Mended, Repaired, repair_copies};
use uvc_restore::internals::{List, volume_name};
use uvc_restore::{Restorer, Settings};

use super::verify::{check, name_damage};
use super::volumes;
use crate::flags::{JobsFlag, about_archive, open_collection};
use crate::terminal::{self, Status, WrongUsage, print, progress_bar, say, say_of, shown};

/// Write a mended archive, from the good bytes of each copy and from its parity
#[derive(Args)]
pub struct Repair {
    /// The damaged archive or folder of volumes, and any other copies of it; they are only read
    #[arg(value_name = "ARCHIVE", required = true)]
    copies: Vec<PathBuf>,
    /// The archive or folder to write
    #[arg(short, long, value_name = "ARCHIVE")]
    output: PathBuf,
    /// Replace that archive if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    jobs: JobsFlag,
}

impl Repair {
    pub fn run(self) -> Result<Status> {
        self.jobs.apply()?;
        match self.copies.iter().filter(|it| it.is_dir()).count() {
            0 => Job { copies: self.copies, output: self.output, force: self.force }.run(),
            count if count == self.copies.len() => self.repair_volumes(),
            _ => bail!(WrongUsage(
                "the copies must all be archives, or all be folders of volumes".into()
            )),
        }
    }

    /// Each volume is made from the copies that have it.
    fn repair_volumes(&self) -> Result<Status> {
        let (mut list, mut is_well, mut misnamed) = (List::default(), true, Vec::new());
        for copy in &self.copies {
            let collection = open_collection(copy, Settings::default())?;
            let listed = collection.full_list().unwrap_or_else(|trouble| {
                terminal::report([trouble]);
                List(
                    collection
                        .volumes()
                        .iter()
                        .map(|it| it.number)
                        .chain(collection.missing())
                        .map(|it| (it, None))
                        .collect(),
                )
            });
            for (position, volume) in collection.volumes().iter().enumerate() {
                if collection.restorer(position).is_ok() && !collection.is_as_named(position) {
                    say_of(
                        "error",
                        shown(&volume.path),
                        "it is another volume than its name says, so it is not used",
                    );
                    misnamed.push(volume.path.clone());
                }
            }
            for (number, digest) in listed.0 {
                let known = list.0.entry(number).or_default();
                *known = known.take().or(digest);
            }
        }
        volumes::make_folder(&self.output, &self.copies)?;
        for name in list.0.keys().map(|&number| volume_name(number)) {
            let copies = Vec::from_iter(
                self.copies
                    .iter()
                    .map(|it| it.join(&name))
                    .filter(|it| it.exists() && !misnamed.contains(it)),
            );
            let job = Job { copies, output: self.output.join(&name), force: self.force };
            let status = match job.copies.first() {
                None => Err(anyhow::anyhow!("{name}: the volume is missing from every copy")),
                Some(first) => job.run().inspect(|_| volumes::pass_on_time(first, &job.output)),
            };
            is_well &= terminal::conclude(status) == 0;
        }
        volumes::write_list(&self.output, list)?;
        Ok(if is_well && misnamed.is_empty() { Status::Done } else { Status::Problems })
    }
}

/// The repair of one archive.
struct Job {
    copies: Vec<PathBuf>,
    output: PathBuf,
    force: bool,
}

impl Job {
    fn run(&self) -> Result<Status> {
        let copies: Vec<&Path> = self.copies.iter().map(PathBuf::as_path).collect();
        let length_of = |path: &Path| path.metadata().map_or(0, |found| found.len());
        let bar = progress_bar("mending", copies.iter().map(|path| length_of(path)).sum());
        let repaired = repair_copies(&copies, &self.output, self.force, &|bytes| bar.inc(bytes));
        bar.finish_and_clear();
        match repaired? {
            Some(repaired) => self.report(repaired),
            None => self.without_parity(),
        }
    }

    fn without_parity(&self) -> Result<Status> {
        let mut messages = Vec::new();
        for path in &self.copies {
            let restorer = Restorer::open(path, Settings::default())
                .map_err(|error| about_archive(path, error))?;
            messages.push(format!(
                "{}: no parity is left to mend it with; uvc-restore can still restore its {} sound \
                 items",
                shown(path),
                check(path, &restorer).sound.len(),
            ));
        }
        bail!(messages.join("\nerror: "))
    }

    fn report(&self, Repaired { mended, fixity, extras, .. }: Repaired) -> Result<Status> {
        let Mended { changed, put_in, beyond_repair, stretch_bytes, .. } = mended;
        for Extra { source, place, path, .. } in &extras {
            let side = format!("from byte {} on that are not the archive's", place.start);
            let (count, path) = (place.end - place.start, shown(path));
            let text = format!("it has {count} bytes {side}; they are now in {path}");
            say_of("warning", shown(source), text);
        }
        if put_in > 0 {
            let text = format!("{put_in} bytes had been put in among its own, and are left out");
            say_of("note", shown(&self.copies[0]), text);
        }
        let output = shown(&self.output);
        fixity.iter().for_each(|fixity| name_damage(&self.output, fixity));
        let items = match fixity {
            Ok(fixity) if fixity.is_sound() && beyond_repair == 0 => {
                print(format_args!("{output}: whole; bytes mended: {changed}\n"))?;
                return Ok(if extras.is_empty() { Status::Done } else { Status::Problems });
            }
            Ok(Fixity { sound, damaged, .. }) => format!(
                "{} items are sound and can be restored, and {} are not",
                sound.len(),
                damaged.len()
            ),
            Err(cause) => cause.to_string(),
        };
        say(format_args!(
            "error: {output}: {changed} bytes were mended, and {beyond_repair} stretches of \
             {stretch_bytes} bytes are past repair; {items}"
        ));
        Ok(Status::Problems)
    }
}
