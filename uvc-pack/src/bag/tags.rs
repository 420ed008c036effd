//! A bag's declaration, and its other tag files as text (RFC 8493, 2.1.1, 2.2.2 and 2.3).

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use uvc_archive::Note;

use super::Bag;
use super::manifests::Listing;

pub const DECLARATION: &str = "bagit.txt";
const LABELS: [&str; 2] = ["BagIt-Version", "Tag-File-Character-Encoding"];
const DRAFTS: [&str; 5] = ["0.93", "0.94", "0.95", "0.96", "0.97"];

pub struct Declaration {
    /// The versions before 1.0 ask less.
    pub is_draft: bool,
    encoding: &'static Encoding,
    /// The encoding's name says so, though it is read as a wider one.
    is_ascii: bool,
}

impl Default for Declaration {
    fn default() -> Declaration {
        Declaration { is_draft: false, encoding: UTF_8, is_ascii: false }
    }
}

/// The lines that are not empty, each with its number. Any of the three usual endings ends one.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let all = text.split('\n').flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r'));
    (1..).zip(all).filter(|(_, line)| !line.trim().is_empty())
}

/// A line that begins with a space goes on from the one before.
fn unfolded(text: &str) -> String {
    let joint = |line: &str| if line.starts_with([' ', '\t']) { " " } else { "\n" };
    lines(text).flat_map(|(_, line)| [joint(line), line.trim_start()]).collect()
}

/// The values that have this label.
fn values<'a>(text: &'a str, label: &'a str) -> impl Iterator<Item = &'a str> {
    let pairs = lines(text).filter_map(|(_, line)| line.split_once(':'));
    pairs.filter(move |pair| pair.0.trim_end().eq_ignore_ascii_case(label)).map(|it| it.1.trim())
}

impl Bag<'_> {
    /// The bytes of a tag file, if it is there and can be read.
    fn tag_bytes(&mut self, name: &str) -> Option<Vec<u8>> {
        self.contents.read(name).unwrap_or_else(|cause| {
            self.fault(format!("its bag is not verified, since {name} cannot be read: {cause}"));
            None
        })
    }

    /// A tag file in the declared encoding, or in that of its byte-order mark.
    pub(super) fn tag_text(&mut self, name: &str) -> Option<String> {
        let (bytes, mut declared) = (self.tag_bytes(name)?, self.declaration.encoding);
        // The name UTF-16 alone does not tell the order of bytes; the first letter does.
        if declared == UTF_16LE && bytes.first() == Some(&0) {
            declared = UTF_16BE;
        }
        let (text, used, has_errors) = declared.decode(&bytes);
        let is_utf16 = |encoding| [UTF_16LE, UTF_16BE].contains(&encoding);
        if self.declaration.is_ascii && !bytes.is_ascii() {
            self.say(name, Note::problem("it is not text in ASCII, as its bag declares"));
        } else if has_errors {
            self.say(
                name,
                Note::problem(format!("it is not text in {}, as its bag declares", used.name())),
            );
        } else if used != declared && !(is_utf16(used) && is_utf16(declared)) {
            let (used, declared) = (used.name(), declared.name());
            self.say(
                name,
                Note::new(format!("it is marked as {used}, but its bag declares {declared}")),
            );
        }
        Some(text.into_owned())
    }

    /// What can be made of a faulty declaration is still used, so that the checksums are checked.
    pub(super) fn read_declaration(&mut self) {
        if matches!(self.contents.read(DECLARATION), Ok(None)) {
            return self.fault("it has a data folder beside it, as in a bag, but no bagit.txt");
        }
        let Some(bytes) = self.tag_bytes(DECLARATION) else { return };
        let text = uvc_files::typed::decode(&bytes);
        let [version, encoding] = LABELS.map(|label| values(&text, label).next());
        self.declaration.is_draft = version.is_some_and(|version| DRAFTS.contains(&version));
        let known = encoding.and_then(|name| Encoding::for_label_no_replacement(name.as_bytes()));
        self.declaration.is_ascii =
            encoding.is_some_and(|name| name.to_uppercase().ends_with("ASCII"));
        self.declaration.encoding = known.unwrap_or(UTF_8);
        let lines: Vec<&str> = lines(&text).map(|(_, line)| line).collect();
        let is_exact = |(line, label): (&&str, &str)| {
            let rest = line.strip_prefix(label).and_then(|rest| rest.strip_prefix(':'));
            rest.is_some_and(|rest| rest.starts_with([' ', '\t']) && rest[1..] == *rest.trim())
        };
        let is_regular = self.declaration.is_draft || lines.iter().zip(LABELS).all(is_exact);
        let fault = match (version, encoding) {
            _ if Encoding::for_bom(&bytes).is_some() => "it has a byte-order mark".into(),
            (None, _) => format!("it has no {}", LABELS[0]),
            (_, None) => format!("it has no {}", LABELS[1]),
            (Some(version), _) if version != "1.0" && !self.declaration.is_draft => {
                format!("there is no version {version:?} of BagIt")
            }
            (_, Some(encoding)) if known.is_none() => {
                format!("the encoding {encoding:?} is unknown")
            }
            _ if lines.len() != 2 || !is_regular => {
                format!("it must be just the lines \"{}: …\" and \"{}: …\"", LABELS[0], LABELS[1])
            }
            _ => return,
        };
        self.say(
            DECLARATION,
            Note::problem(format!("the bag's declaration is not valid: {fault}")),
        );
    }

    /// Payload-Oxum is the payload's count of bytes, a point, and its count of files.
    pub(super) fn check_oxum(&mut self, listing: &Listing) {
        let packed =
            self.contents.payload().map(|at| self.contents.sources[at].item.original.length);
        let others = listing.not_packed.iter().filter(|(name, _)| name.starts_with(super::PAYLOAD));
        let lengths = packed.chain(others.map(|(_, &length)| length));
        let (bytes, files) = lengths.fold((0, 0), |sum, length| (sum.0 + length, sum.1 + 1));
        let earlier_name = Some("package-info.txt").filter(|_| self.declaration.is_draft);
        for name in ["bag-info.txt"].into_iter().chain(earlier_name) {
            let text = unfolded(&self.tag_text(name).unwrap_or_default());
            if let Some((_, line)) = lines(&text).find(|(_, line)| !line.contains(':')) {
                self.say(name, Note::problem(format!("its line {line:.60?} has no label")));
            }
            for stated in values(&text, "Payload-Oxum") {
                let numbers =
                    stated.split_once('.').map(|(a, b)| (a.parse::<u64>(), b.parse::<u64>()));
                if numbers != Some((Ok(bytes), Ok(files))) || stated.contains('+') {
                    let found = format!("the bag's bytes and files make {bytes}.{files}");
                    self.say(
                        name,
                        Note::problem(format!("its Payload-Oxum is {stated}, but {found}")),
                    );
                }
            }
        }
    }
}
