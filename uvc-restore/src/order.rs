//! Checks that elements come in an order that their schema allows.

use crate::{Field, Kind, Schema};

#[derive(Default)]
pub struct Order {
    /// Each open group's tag, with that of its latest element; at first, its own again.
    open: Vec<(usize, usize)>,
    begun: bool,
}

impl Order {
    /// A value, or the opening of a group.
    pub fn enter(&mut self, schema: &Schema, field: &Field) -> Result<(), String> {
        let name = &field.name;
        match self.open.last_mut() {
            None if field.tag == 0 && !self.begun => self.begun = true,
            None => return Err(format!("{name} stands outside the root")),
            Some((group, latest)) => {
                let group_name = &schema.fields()[*group].name;
                if field.parent != Some(*group) {
                    return Err(format!("{name} does not belong in {group_name}"));
                }
                if field.tag < *latest {
                    return Err(format!("{name} comes after {}", schema.fields()[*latest].name));
                }
                if field.tag == *latest && !field.repeats() {
                    return Err(format!("{group_name} has more than one {name}"));
                }
                require_none_missed(schema, *group, *latest, field.tag)?;
                *latest = field.tag;
            }
        }
        if field.kind == Kind::Group {
            self.open.push((field.tag, field.tag));
        }
        Ok(())
    }

    pub fn close(&mut self, schema: &Schema, field: &Field) -> Result<(), String> {
        let innermost = self.open.pop_if(|(group, _)| *group == field.tag);
        let wrong = || format!("{} closes, but is not the innermost open group", field.name);
        require_none_missed(schema, field.tag, innermost.ok_or_else(wrong)?.1, usize::MAX)
    }

    pub fn end(&self, schema: &Schema) -> Result<(), String> {
        match self.open.last() {
            Some(&(group, _)) => Err(format!("it ends with {} open", schema.fields()[group].name)),
            None if !self.begun => Err("it ends without any element".into()),
            None => Ok(()),
        }
    }
}

fn require_none_missed(
    schema: &Schema,
    group: usize,
    after: usize,
    before: usize,
) -> Result<(), String> {
    match schema.required(group).find(|child| child.tag > after && child.tag < before) {
        Some(missed) => Err(format!("{} lacks {}", schema.fields()[group].name, missed.name)),
        None => Ok(()),
    }
}
