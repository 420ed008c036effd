//! The numbered clauses of the Convention.

/// Each clause's number, such as `3.5`, and its text.
pub fn clauses() -> Vec<(String, String)> {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let mut clauses: Vec<(String, String)> = Vec::new();
    let mut within = false;
    for line in uvc_spec::CONVENTION.lines() {
        let first = line.split(' ').next().unwrap_or_default();
        if first.split_once('.').is_some_and(|(part, clause)| is_number(part) && is_number(clause))
        {
            clauses.push((first.into(), String::new()));
            within = true;
        } else if !first.is_empty() {
            within = false;
        }
        if let Some((_, text)) = clauses.last_mut().filter(|_| within && !line.is_empty()) {
            *text += &format!("{line}\n");
        }
    }
    clauses
}
