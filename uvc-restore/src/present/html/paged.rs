//! The paged view as HTML: a list of contents, and unseen text that lies over each page's image.

use super::Text;
use crate::document::{Annotation, Area, Bookmark, Line, Page};

/// The bookmarks as nested lists. `link` gives the address of a page.
pub fn contents(bookmarks: &[Bookmark], link: impl Fn(usize) -> String) -> String {
    if bookmarks.is_empty() {
        return String::new();
    }
    let (mut html, mut depth) =
        (String::from("<nav class=\"contents\" aria-label=\"Contents\">"), 0);
    for bookmark in bookmarks {
        let level = bookmark.level.min(depth + 1).min(32);
        html += &if level > depth {
            "\n<ul>".into()
        } else {
            "</li></ul>".repeat(depth - level) + "</li>"
        };
        let name =
            Text(if bookmark.name.trim().is_empty() { "(untitled)" } else { &bookmark.name });
        html += &match bookmark.page {
            0 => format!("\n<li>{name}"),
            page => format!("\n<li><a href=\"{}\">{name}</a>", Text(&link(page))),
        };
        depth = level;
    }
    html + &"</li></ul>".repeat(depth) + "\n</nav>\n"
}

/// A list of the page's annotations that say something.
pub fn annotations(page: &Page) -> String {
    let entry = |it: &Annotation| {
        let address = Text(&it.target);
        let target = if super::is_safe_address(&it.target) {
            format!("<a href=\"{address}\">{address}</a>")
        } else {
            address.to_string()
        };
        let says = [&it.text, &it.target, &it.part].iter().any(|it| !it.is_empty());
        let date = if it.date.is_empty() { String::new() } else { format!(", {}", Text(&it.date)) };
        says.then(|| {
            format!("<li><b>{}</b>{date}: {} {target}</li>\n", Text(&it.heading()), Text(&it.text))
        })
    };
    match page.annotations.iter().filter_map(entry).collect::<String>() {
        none if none.is_empty() => none,
        entries => {
            format!("<ul class=\"annotations\" aria-label=\"Annotations\">\n{entries}</ul>\n")
        }
    }
}

/// A drawing of the size of the page's image, with its text, its links, and these areas marked.
/// `link` gives the address of a page.
pub fn overlay(page: &Page, marks: &[Area], link: impl Fn(usize) -> String) -> String {
    let mut svg = format!(
        "<svg viewBox=\"0 0 {} {}\" preserveAspectRatio=\"none\">\n",
        page.width, page.height
    );
    for Area { x, y, width, height } in marks {
        svg += &format!(
            "<rect class=\"match\" x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\"/>\n"
        );
    }
    svg.extend(
        page.lines.iter().map(|line| if line.angle == 0 { level(line) } else { turned(line) }),
    );
    for Annotation { area: Area { x, y, width, height }, target, target_page, .. } in
        &page.annotations
    {
        let address = if *target_page > 0 { link(*target_page) } else { target.clone() };
        if *target_page > 0 || super::is_safe_address(target) {
            svg += &format!(
                "<a href=\"{}\"><rect class=\"link\" x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\"/></a>\n",
                Text(&address)
            );
        }
    }
    svg + "</svg>\n"
}

/// Each word is stretched over its own box. The space after it has no width of its own.
fn level(line: &Line) -> String {
    let mut svg = format!(
        "<text font-size=\"{}\" y=\"{}\">",
        line.area.height - line.area.height / 8,
        baseline(line.area)
    );
    for segment in &line.segments {
        let characters: Vec<char> = segment.text.chars().collect();
        let piece =
            |from: usize, to: usize| String::from_iter(characters.iter().take(to).skip(from));
        let mut done = 0;
        for word in &segment.words {
            let (Area { x, width, .. }, end) = (word.area, word.start + word.length);
            svg += &format!(
                "{}<tspan x=\"{x}\" textLength=\"{width}\" lengthAdjust=\"spacingAndGlyphs\">{}</tspan>",
                Text(&piece(done, word.start)),
                Text(&piece(word.start.max(done), end)),
            );
            done = done.max(end);
        }
        svg += &Text(&piece(done, characters.len())).to_string();
    }
    svg + "</text>\n"
}

fn baseline(area: Area) -> i32 {
    area.y + area.height - area.height / 5
}

fn turned(line: &Line) -> String {
    let Area { x, y, width, height } = line.area;
    let (size, length) =
        (line.segments.iter().map(|segment| segment.size).max().unwrap_or(0), width.max(height));
    format!(
        "<text font-size=\"{size}\" transform=\"translate({} {}) rotate({})\" x=\"{}\" y=\"{}\" textLength=\"{length}\" \
         lengthAdjust=\"spacingAndGlyphs\">{}</text>\n",
        x + width / 2,
        y + height / 2,
        line.angle,
        -length / 2,
        size / 3,
        Text(&line.text()),
    )
}
