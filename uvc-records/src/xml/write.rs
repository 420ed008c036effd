//! Writes a tree out in UTF-8. What has not been changed comes out as it was written.

use super::{Id, Kind, ROOT, Tree, XML};

/// For an attribute's value or, with more escapes than that needs, for text.
pub fn escaped(text: &str) -> String {
    escaped_text(text).replace('"', "&quot;").replace('\t', "&#9;").replace('\n', "&#10;")
}

fn escaped_text(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('\r', "&#13;")
}

struct Writer<'a> {
    tree: &'a Tree,
    out: String,
    /// Prefixes and their namespaces, the innermost last.
    scope: Vec<(&'a str, &'a str)>,
}

impl Tree {
    pub fn write(&self) -> String {
        let out = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".into();
        let mut writer = Writer { tree: self, out, scope: vec![("", ""), ("xml", XML)] };
        for id in self.children(ROOT) {
            if id == self.top() && !self.doctype.is_empty() {
                writer.out.extend([&self.doctype, "\n"]);
            }
            writer.node(id);
            writer.out.push('\n');
        }
        if self.has_crlf { writer.out.replace('\n', "\r\n") } else { writer.out }
    }
}

impl<'a> Writer<'a> {
    fn written(&self, id: Id) -> &'a str {
        self.tree.slice(&self.tree.node(id).written)
    }

    fn node(&mut self, id: Id) {
        let (written, name, value) = (self.written(id), self.tree.name(id), self.tree.value(id));
        match self.tree.kind(id) {
            Kind::Element => self.element(id),
            _ if !written.is_empty() => self.out.push_str(written),
            Kind::Comment => self.out.extend(["<!--", value, "-->"]),
            Kind::Instruction => self.out.extend(["<?", &name.written, " ", value, "?>"]),
            _ => self.out.push_str(&escaped_text(value)),
        }
    }

    /// Brings the element's declarations into scope. Gives whether its names needed no others.
    fn declare(&mut self, id: Id) -> bool {
        let (tree, outer, mut is_enough) = (self.tree, self.scope.len(), true);
        let declarations = tree.in_tag(id).filter(|&id| tree.kind(id) == Kind::Declaration);
        self.scope.extend(declarations.map(|id| (tree.name(id).local.as_str(), tree.value(id))));
        let prefixed =
            tree.attributes(id).map(|id| tree.name(id)).filter(|it| !it.namespace.is_empty());
        for name in [tree.name(id)].into_iter().chain(prefixed) {
            let needed = (name.prefix(), name.namespace.as_str());
            match self.scope.iter().rposition(|it| it.0 == needed.0) {
                Some(at) if self.scope[at] == needed => continue,
                Some(at) if at >= outer => self.scope[at] = needed,
                _ => self.scope.push(needed),
            }
            is_enough = false;
        }
        is_enough
    }

    fn element(&mut self, id: Id) {
        let (tree, outer, written) = (self.tree, self.scope.len(), self.written(id));
        let (name, is_empty) = (tree.name(id).written.as_str(), tree.children(id).next().is_none());
        // A tag that repeats a declaration may have lost the one that it repeated.
        let is_as_it_was =
            self.declare(id) && written.matches("xmlns").count() == self.scope.len() - outer;
        if is_as_it_was && !written.is_empty() && (is_empty || !written.ends_with("/>")) {
            self.out.push_str(written);
        } else {
            self.out.extend(["<", name]);
            for (prefix, namespace) in &self.scope[outer..] {
                let colon = if prefix.is_empty() { "" } else { ":" };
                self.out.extend([" xmlns", colon, prefix, "=\"", &escaped(namespace), "\""]);
            }
            for id in tree.attributes(id) {
                self.out.extend([
                    " ",
                    &tree.name(id).written,
                    "=\"",
                    &escaped(tree.value(id)),
                    "\"",
                ]);
            }
            self.out.push_str(if is_empty { "/>" } else { ">" });
        }
        if !self.out.ends_with("/>") {
            tree.children(id).for_each(|child| self.node(child));
            self.out.extend(["</", name, ">"]);
        }
        self.scope.truncate(outer);
    }
}
