//! The programs that had a hand in an archive.

use uvc_restore::Engine;

use super::xml::{element, identifier};
use crate::outside::Opinion;

const VERSION: &str = env!("CARGO_PKG_VERSION");

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Agent {
    name: String,
    /// Empty if it is not known.
    version: String,
    job: &'static str,
}

impl Agent {
    fn new((name, version): (&str, &str), job: &'static str) -> Agent {
        Agent { name: name.into(), version: version.into(), job }
    }

    pub fn packer() -> Agent {
        Agent::new(("uvc", VERSION), "It packed the archive.")
    }

    pub fn signatures() -> Agent {
        Agent::new(uvc_identify::LIBRARY, "Its signatures identified formats.")
    }

    pub fn renderer() -> Agent {
        Agent::new(uvc_pdf::RENDERER, "It read PDFs, and rendered their pages.")
    }

    /// Which of its two ways was used is left out, since an archive's bytes must not depend on that.
    pub fn engine() -> Agent {
        let compiler = Engine::Auto.compiler().map(|it| format!(", and JIT with {it}"));
        let name = format!("UVC engine (interpreter{})", compiler.unwrap_or_default());
        Agent::new((&name, VERSION), "It ran the decoders, and so gave the digests in the index.")
    }

    pub fn outside(opinion: &Opinion) -> Agent {
        Agent::new((&opinion.tool, &opinion.version), "Its report identified formats.")
    }

    pub fn identifier(&self) -> String {
        format!("{} {}", self.name, self.version).trim_end().into()
    }

    /// One line.
    pub fn xml(&self) -> String {
        let version = (!self.version.is_empty()).then(|| element("agentVersion", &self.version));
        format!(
            "<agent>{}{}<agentType>software</agentType>{}{}</agent>",
            identifier("agentIdentifier", &self.identifier()),
            element("agentName", &self.identifier()),
            version.unwrap_or_default(),
            element("agentNote", self.job),
        )
    }
}
