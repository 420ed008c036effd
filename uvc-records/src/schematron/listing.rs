//! Rules as a table for people.

use super::Rules;
use crate::Error;
use crate::xml::normalized;

fn row([id, role, source, finding, fix]: [&str; 5]) -> String {
    let cells = [&format!("`{id}`"), role, source, finding, fix];
    let cells = cells
        .map(|it| uvc_files::printable(&normalized(it)).replace('|', "\\|").replace('<', "&lt;"));
    format!("| {} |", cells.join(" | "))
}

impl Rules {
    /// A row of Markdown for each assertion, with its fix.
    pub fn listing(&self) -> Result<String, Error> {
        let set = self.compile()?;
        let mut rows = vec![
            "| Id | Role | Source | Finding | Fix |\n| --- | --- | --- | --- | --- |".to_owned(),
        ];
        for assertion in set.patterns.iter().flatten().flat_map(|rule| &rule.assertions) {
            let (about, pieces) = (&assertion.about, assertion.message.iter());
            let finding = String::from_iter(
                pieces.map(|(text, value)| if value.is_some() { "…" } else { text }),
            );
            let fix =
                set.fixes.all.iter().find(|fix| fix.id == about.id).map(|fix| fix.description());
            let row =
                row([&about.id, &about.role, &about.source, &finding, &fix.unwrap_or_default()]);
            if !rows.contains(&row) {
                rows.push(row);
            }
        }
        let afterwards = set.fixes.afterwards.iter();
        rows.extend(afterwards.map(|fix| {
            row([&fix.id, "", &fix.source, "A fix has changed the record.", &fix.description()])
        }));
        Ok(rows.join("\n") + "\n")
    }
}
