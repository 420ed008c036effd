//! Mends what rules find, by the fixes that stand beside them.

mod actions;
mod apply;
mod edits;
mod order;

use std::collections::{BTreeSet, HashMap};

pub use actions::Fixes;

use crate::xml::{Fault, Id, Tree};
use crate::xpath::{Cursor, Run};
use crate::{Checker, Error, Finding, Record, Standard};
use actions::Fix;
use apply::Editor;

/// A fix may bring out more work for itself, as in nested lists; and for others, before it.
const MOST_ROUNDS: usize = 300;
const MOST_PASSES: usize = 20;

/// Rules with their fixes in order, for one thread.
pub struct Fixer {
    checker: Checker,
    /// The set of rules that each is in, and its place in that.
    order: Vec<(usize, usize)>,
    today: String,
}

/// One fix at one place.
#[derive(Clone, Debug)]
pub struct Applied {
    /// That of its assertion.
    pub id: String,
    /// In the input.
    pub line: u32,
    pub(crate) path: String,
    /// What it did, or why it could not.
    pub message: String,
    pub(crate) dropped: Vec<String>,
    /// Whether it was made.
    pub is_made: bool,
}

/// How a record came out.
#[derive(Default)]
pub struct Fixed {
    /// `None` if nothing was changed.
    pub text: Option<String>,
    /// In the order in which they were tried.
    pub applied: Vec<Applied>,
    /// What is still wrong, at its place in the output.
    pub left: Vec<Finding>,
}

/// The work on one record.
struct Mending<'a> {
    fixer: &'a Fixer,
    original: &'a Tree,
    tree: Tree,
    made: Vec<Applied>,
    /// By the fix, and the place in the original.
    refused: HashMap<(&'a str, Id), Applied>,
}

impl Fixer {
    /// `today` is the date for revision notes.
    pub fn new(standard: &Standard, today: &str) -> Result<Fixer, Error> {
        let checker = standard.checker()?;
        let order =
            order::order(&Vec::from_iter(checker.sets.iter().map(|set| &set.fixes.all[..])))?;
        Ok(Fixer { checker, order, today: today.into() })
    }

    /// The record itself is not changed.
    pub fn fix(&self, record: &Record) -> Result<Fixed, Fault> {
        let original = record.tree.as_ref().map_err(Fault::clone)?;
        let mut mending = Mending {
            fixer: self,
            original,
            tree: original.clone(),
            made: Vec::new(),
            refused: HashMap::new(),
        };
        mending.settle()?;
        if mending.made.is_empty() {
            return Ok(Fixed {
                text: None,
                applied: mending.into_applied(),
                left: self.checker.check_tree(original),
            });
        }
        mending.conclude();
        mending.settle()?;
        let text = mending.tree.write();
        let written = Tree::parse(text.clone())
            .map_err(|fault| Fault::new(format!("its fixes would spoil it: {fault}")))?;
        Ok(Fixed {
            text: Some(text),
            applied: mending.into_applied(),
            left: self.checker.check_tree(&written),
        })
    }
}

impl<'a> Mending<'a> {
    /// Runs the fixes until they change nothing, so that a second run would change nothing either.
    fn settle(&mut self) -> Result<(), Fault> {
        let (fixer, mut quiet) = (self.fixer, 0);
        for &(set, position) in fixer.order.iter().cycle().take(MOST_PASSES * fixer.order.len()) {
            let (fix, before) = (&fixer.checker.sets[set].fixes.all[position], self.made.len());
            let most_nodes = 20 * self.original.within(0).len() + 10_000;
            for round in 0.. {
                if round == MOST_ROUNDS || self.tree.within(0).len() > most_nodes {
                    return Err(Fault::new(format!(
                        "the fix {} never mends what its rule finds",
                        fix.id
                    )));
                }
                if !self.round(set, fix, &[]) {
                    break;
                }
            }
            quiet = if self.made.len() == before { quiet + 1 } else { 1 };
            if quiet == fixer.order.len() {
                return Ok(());
            }
        }
        let last = self.made.last().map(|it| {
            Fault::new(format!("the fix {} is undone by another, again and again", it.id))
        });
        last.filter(|_| !fixer.order.is_empty()).map_or(Ok(()), Err)
    }

    /// Runs what comes after all fixes.
    fn conclude(&mut self) {
        let ids = BTreeSet::from_iter(self.made.iter().map(|it| it.id.as_str()));
        let parameters = [self.fixer.today.clone(), Vec::from_iter(ids).join(", ")];
        for (number, set) in self.fixer.checker.sets.iter().enumerate() {
            set.fixes.afterwards.iter().for_each(|fix| _ = self.round(number, fix, &parameters));
        }
    }

    fn applied(&self, fix: &Fix, origin: Id, outcome: Result<Vec<String>, String>) -> Applied {
        let (line, path, is_made) =
            (self.original.line(origin), self.original.path(origin), outcome.is_ok());
        let (message, dropped) =
            outcome.map_or_else(|cause| (cause, Vec::new()), |dropped| (fix.does.clone(), dropped));
        Applied { id: fix.id.clone(), line, path, message, dropped, is_made }
    }

    fn refuse(&mut self, fix: &'a Fix, origin: Id, cause: String) {
        self.refused.insert((&fix.id, origin), self.applied(fix, origin, Err(cause)));
    }

    /// Makes a fix wherever it is called for now. Gives whether to try again.
    fn round(&mut self, set: usize, fix: &'a Fix, parameters: &[String]) -> bool {
        let set = &self.fixer.checker.sets[set];
        let (plans, guards) = set.engine.run(&self.tree, parameters, |run| {
            let is_open = |node: &Cursor<'_>| {
                !self.refused.contains_key(&(&*fix.id, node.tree.origin(node.id)))
            };
            let nodes = match fix.assertion {
                _ if !set.fixes.apply_to(run) => Vec::new(),
                Some(assertion) => set.faulted(assertion, run).unwrap_or_default(),
                None => vec![run.root().at(self.tree.top())],
            };
            let plan = |node| (node, fix.edits(node, run));
            let plans = Vec::from_iter(
                nodes.into_iter().filter(is_open).map(plan).map(|(node, edits)| (node.id, edits)),
            );
            let guards =
                if plans.is_empty() { Ok(HashMap::new()) } else { guarded(&set.fixes, run) };
            (plans, guards)
        });
        if plans.is_empty() {
            return false;
        }
        // A fix that fails half way cannot be taken back alone, so the round is run again without it.
        let (snapshot, mut outcomes) = (self.tree.snapshot(), Vec::new());
        let mut editor = Editor::new(&mut self.tree);
        for (id, edits) in plans {
            let outcome = edits.and_then(|edits| {
                editor.apply(fix, id, &edits, guards.as_ref().map_err(String::clone)?)
            });
            outcomes.extend(outcome.transpose().map(|outcome| (id, outcome)));
        }
        let is_sound = outcomes.iter().all(|(_, outcome)| outcome.is_ok());
        let is_progress = !outcomes.is_empty();
        for (id, outcome) in outcomes {
            match outcome {
                Err(cause) => self.refuse(fix, self.tree.origin(id), cause),
                made if is_sound => self.made.push(self.applied(fix, self.tree.origin(id), made)),
                _ => {}
            }
        }
        if is_sound {
            self.tree.renumber()
        } else {
            self.tree.restore(snapshot)
        }
        is_progress
    }

    fn into_applied(self) -> Vec<Applied> {
        let mut refused = Vec::from_iter(self.refused);
        refused.sort_by_key(|&((id, origin), _)| (origin, id));
        self.made.into_iter().chain(refused.into_iter().map(|it| it.1)).collect()
    }
}

/// The nodes that no fix may take away unless it names them, each with what it is.
fn guarded<'f>(fixes: &'f Fixes, run: &mut Run<'_, '_>) -> Result<HashMap<Id, &'f str>, String> {
    let mut all = HashMap::new();
    for (nodes, what) in &fixes.guards {
        run.go_to(run.root());
        all.extend(run.nodes(*nodes)?.iter().map(|node| (node.id, what.as_str())));
    }
    Ok(all)
}
