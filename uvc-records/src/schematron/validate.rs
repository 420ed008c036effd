//! Runs compiled rules on a record.

use std::collections::HashSet;

use super::compile::{Assertion, Message, Rule, RuleSet};
use crate::finding::Finding;
use crate::xml::{ROOT, Tree, normalized};
use crate::xpath::{Cursor, Run};

impl RuleSet {
    pub fn validate(&self, tree: &Tree, findings: &mut Vec<Finding>) {
        self.engine.run(tree, &[], |run| {
            for rules in &self.patterns {
                let mut taken = HashSet::new();
                rules.iter().for_each(|rule| rule.validate(run, &mut taken, findings));
            }
        });
    }

    /// The nodes that one assertion finds fault with.
    pub fn faulted<'a>(
        &self,
        [pattern, rule, assertion]: [usize; 3],
        run: &mut Run<'_, 'a>,
    ) -> Result<Vec<Cursor<'a>>, String> {
        let (rules, mut found) = (&self.patterns[pattern], Vec::new());
        for node in rules[rule].nodes(run)? {
            run.go_to(node);
            // What cannot be worked out is not fixed, and the check afterwards says so.
            if rules[rule].assertions[assertion].is_failed(run) == Ok(true) {
                found.push(node);
            }
        }
        for earlier in &rules[..rule] {
            if !found.is_empty() {
                let taken = earlier.nodes(run)?;
                found.retain(|node| taken.binary_search_by_key(&node.id, |it| it.id).is_err());
            }
        }
        Ok(found)
    }
}

impl Rule {
    fn nodes<'a>(&self, run: &mut Run<'_, 'a>) -> Result<Vec<Cursor<'a>>, String> {
        run.go_to(run.root());
        run.nodes(self.nodes)
    }

    /// Within a pattern, a node is `taken` by the first rule that matches it.
    fn validate(
        &self,
        run: &mut Run<'_, '_>,
        taken: &mut HashSet<u32>,
        findings: &mut Vec<Finding>,
    ) {
        let nodes = self.nodes(run).unwrap_or_else(|cause| {
            let about = self.assertions.first().map(|it| it.about.clone()).unwrap_or_default();
            let text = format!("the context {} could not be worked out: {cause}", about.context);
            findings.push(Finding {
                is_fatal: true,
                ..Finding::at(&about, run.root().tree, ROOT, text)
            });
            Vec::new()
        });
        for node in nodes.into_iter().filter(|node| taken.insert(node.id)) {
            run.go_to(node);
            for assertion in &self.assertions {
                findings.extend(assertion.check(node, run).unwrap_or_else(|cause| {
                    let text = format!("{} could not be worked out: {cause}", assertion.about.test);
                    Some(Finding {
                        is_fatal: true,
                        ..Finding::at(&assertion.about, node.tree, node.id, text)
                    })
                }));
            }
        }
    }
}

impl Assertion {
    fn is_failed(&self, run: &mut Run<'_, '_>) -> Result<bool, String> {
        Ok(run.truth(self.test)? == self.about.is_report)
    }

    fn check<'a>(
        &self,
        node: Cursor<'a>,
        run: &mut Run<'_, 'a>,
    ) -> Result<Option<Finding>, String> {
        if !self.is_failed(run)? {
            return Ok(None);
        }
        let subjects =
            self.subject.map(|subject| run.nodes(subject)).transpose()?.unwrap_or_default();
        let subject = subjects.first().filter(|it| it.tree.rank == node.tree.rank).unwrap_or(&node);
        let finding = Finding::at(&self.about, node.tree, subject.id, text_of(&self.message, run)?);
        let mut texts = |all: &[(String, Message)]| {
            all.iter()
                .map(|(id, message)| Ok((id.clone(), text_of(message, run)?)))
                .collect::<Result<_, String>>()
        };
        Ok(Some(Finding {
            diagnostics: texts(&self.diagnostics)?,
            properties: texts(&self.properties)?,
            ..finding
        }))
    }
}

fn text_of(message: &Message, run: &mut Run<'_, '_>) -> Result<String, String> {
    let mut all = String::new();
    for (text, value) in message {
        all.push_str(text);
        all.extend(value.map(|value| run.text(value)).transpose()?);
    }
    Ok(normalized(&all))
}
