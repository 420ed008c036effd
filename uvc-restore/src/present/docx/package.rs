//! Puts the document's parts in a ZIP file, with the lists of their types and relationships.

use std::io::{self, Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::flowing::{Note, UNKNOWN_KIND, comment_mark};
use super::{Document, paragraph};
use crate::Error;
use crate::present::xml::Escaped;

const SCHEMAS: &str = "http://schemas.openxmlformats.org";
const TYPES: &str = "application/vnd.openxmlformats-";
const PAGE: &str = r#"<w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1440" w:right="1440" w:bottom="1440" w:left="1440" w:header="720" w:footer="720" w:gutter="0"/>"#;

/// The properties that have a place in the package's own list.
const CORE: [(&str, &str); 8] = [
    ("Title", "dc:title"),
    ("Author", "dc:creator"),
    ("Subject", "dc:subject"),
    ("Keywords", "cp:keywords"),
    ("Description", "dc:description"),
    ("Last author", "cp:lastModifiedBy"),
    ("Created", "dcterms:created"),
    ("Modified", "dcterms:modified"),
];

impl Document {
    pub fn write(mut self, out: &mut dyn Write) -> Result<(), Error> {
        let (parts, mut types, mut related) = (self.parts(), String::new(), String::new());
        let mut files = Vec::new();
        for (name, _, _) in &parts {
            let kind = if *name == "document" { "document.main" } else { name };
            types += &format!(
                r#"<Override PartName="/word/{name}.xml" ContentType="{TYPES}officedocument.wordprocessingml.{kind}+xml"/>"#
            );
            related.extend(
                (*name != "document").then(|| relationship(name, name, &format!("{name}.xml"))),
            );
        }
        let used = self.links_and_pictures();
        for (name, root, content) in parts {
            if name == "document" || content.contains("\"rId") {
                let own = if name == "document" { &related } else { "" };
                files.push((
                    format!("word/_rels/{name}.xml.rels"),
                    relationships(&format!("{own}{used}")),
                ));
            }
            files.push((format!("word/{name}.xml"), in_root(root, &content)));
        }
        files.splice(0..0, self.outer_files(&types));
        let mut pictures: Vec<_> =
            self.pictures.into_values().filter(|it| !it.1.is_empty()).collect();
        pictures.sort();
        let declared = |xml: String| {
            format!("<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n{xml}")
                .into_bytes()
        };
        let pictures = pictures
            .into_iter()
            .map(|(number, png)| (format!("word/media/rIdImage{number}.png"), png));
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        for (name, bytes) in
            files.into_iter().map(|(name, xml)| (name, declared(xml))).chain(pictures)
        {
            let options = SimpleFileOptions::default().last_modified_time(zip::DateTime::default());
            zip.start_file(name, options).map_err(io::Error::other)?;
            zip.write_all(&bytes)?;
        }
        Ok(out.write_all(zip.finish().map_err(io::Error::other)?.get_ref())?)
    }

    /// Each part's name, its root and its content.
    fn parts(&mut self) -> Vec<(&'static str, &'static str, String)> {
        let (mut parts, mut section) = (vec![("styles", "styles", styles())], String::new());
        for (name, root, story) in
            [("header", "hdr", &mut self.header), ("footer", "ftr", &mut self.footer)]
        {
            if !story.is_empty() {
                parts.push((name, root, std::mem::take(story).finish()));
                section += &format!(r#"<w:{name}Reference w:type="default" r:id="{name}"/>"#);
            }
        }
        let body = self.body_with_marks();
        parts.push((
            "document",
            "document",
            format!("<w:body>{body}<w:sectPr>{section}{PAGE}</w:sectPr></w:body>"),
        ));
        let mut notes = [String::new(), String::new()];
        for (number, Note { story, is_endnote, .. }) in std::mem::take(&mut self.notes) {
            let kind = if is_endnote { "endnote" } else { "footnote" };
            notes[usize::from(is_endnote)] +=
                &format!(r#"<w:{kind} w:id="{number}">{}</w:{kind}>"#, story.finish());
        }
        let comments = std::mem::take(&mut self.comments).into_iter().map(
            |(number, Note { story, writer, written, .. })| {
                let date =
                    as_time(&written).map(|it| format!(r#" w:date="{it}""#)).unwrap_or_default();
                format!(
                    r#"<w:comment w:id="{number}" w:author="{}"{date}>{}</w:comment>"#,
                    Escaped(&writer),
                    story.finish()
                )
            },
        );
        let [footnotes, endnotes] = notes;
        let others = [
            ("footnotes", footnotes),
            ("endnotes", endnotes),
            ("comments", comments.collect()),
            ("numbering", self.lists.xml()),
        ];
        parts.extend(others.into_iter().filter(|it| !it.1.is_empty()).map(|(name, xml)| {
            match name.strip_suffix("notes") {
                Some(kind) => (name, name, separators(kind) + &xml),
                None => (name, name, xml),
            }
        }));
        parts
    }

    /// Each mark gets a note, and each note a mark: at the end of the text, if it has none.
    fn body_with_marks(&mut self) -> String {
        self.marked[0].iter().for_each(|&number| _ = self.notes.entry(number).or_default());
        self.marked[1].iter().for_each(|&number| _ = self.comments.entry(number).or_default());
        let notes = self.notes.keys().filter(|it| !self.marked[0].contains(it));
        let mut marks: String =
            notes.map(|it| format!("<w:r><w:{UNKNOWN_KIND}{it}{UNKNOWN_KIND}</w:r>")).collect();
        marks.extend(
            self.comments
                .keys()
                .filter(|it| !self.marked[1].contains(it))
                .map(|&it| comment_mark(it)),
        );
        if !marks.is_empty() {
            self.body.add(&[], &paragraph("", &marks));
        }
        let body = std::mem::take(&mut self.body).finish();
        let piece = |(position, piece): (usize, &str)| match piece
            .parse()
            .ok()
            .filter(|_| position % 2 == 1)
        {
            Some(number) => {
                let kind = if self.notes[&number].is_endnote { "end" } else { "foot" };
                format!(r#"{kind}noteReference w:id="{number}"/>"#)
            }
            None => piece.to_owned(),
        };
        body.split(UNKNOWN_KIND).enumerate().map(piece).collect()
    }

    fn links_and_pictures(&self) -> String {
        let links = self.links.iter().map(|(address, number)| {
            let target =
                format!(r#"{}" TargetMode="External"#, Escaped(&address.replace(' ', "%20")));
            relationship(&format!("rIdLink{number}"), "hyperlink", &target)
        });
        let pictures = self.pictures.values().filter(|it| !it.1.is_empty()).map(|(number, _)| {
            relationship(
                &format!("rIdImage{number}"),
                "image",
                &format!("media/rIdImage{number}.png"),
            )
        });
        let mut all: Vec<_> = links.chain(pictures).collect();
        all.sort();
        all.concat()
    }

    fn outer_files(&self, types: &str) -> [(String, String); 3] {
        let property = |(name, tag): (&str, &str)| {
            let texts: Vec<_> =
                self.properties.iter().filter(|it| it.0 == name).map(|it| it.1.as_str()).collect();
            match texts.first()? {
                first if tag.starts_with("dcterms") => Some(format!(
                    r#"<{tag} xsi:type="dcterms:W3CDTF">{}Z</{tag}>"#,
                    as_time(first)?
                )),
                _ => Some(format!("<{tag}>{}</{tag}>", Escaped(&texts.join("; ")))),
            }
        };
        let core = format!(
            "<cp:coreProperties xmlns:cp=\"{SCHEMAS}/package/2006/metadata/core-properties\" \
             xmlns:dc=\"http://purl.org/dc/elements/1.1/\" xmlns:dcterms=\"http://purl.org/dc/terms/\" \
             xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\">{}</cp:coreProperties>",
            String::from_iter(CORE.into_iter().filter_map(property)),
        );
        let types = format!(
            "<Types xmlns=\"{SCHEMAS}/package/2006/content-types\"><Default Extension=\"png\" ContentType=\"image/png\"/>\
             <Default Extension=\"rels\" ContentType=\"{TYPES}package.relationships+xml\"/>\
             <Override PartName=\"/docProps/core.xml\" ContentType=\"{TYPES}package.core-properties+xml\"/>{types}</Types>"
        );
        let related = relationship("document", "officeDocument", "word/document.xml")
            + &format!(
                r#"<Relationship Id="core" Type="{SCHEMAS}/package/2006/relationships/metadata/core-properties" Target="docProps/core.xml"/>"#
            );
        [
            ("[Content_Types].xml".into(), types),
            ("_rels/.rels".into(), relationships(&related)),
            ("docProps/core.xml".into(), core),
        ]
    }
}

/// As 1999-12-31T23:59:00, if it begins with such a time or is such a date.
fn as_time(text: &str) -> Option<String> {
    const FORM: &str = "0000-00-00T00:00:00";
    let time = if text.len() == 10 {
        format!("{text}{}", &FORM[10..])
    } else {
        text.get(..FORM.len())?.into()
    };
    let fits = time
        .bytes()
        .zip(FORM.bytes())
        .all(|(it, form)| it == form || (form == b'0' && it.is_ascii_digit()));
    (fits && !time.contains("-00")).then_some(time)
}

fn relationship(identifier: &str, kind: &str, target: &str) -> String {
    format!(
        r#"<Relationship Id="{identifier}" Type="{SCHEMAS}/officeDocument/2006/relationships/{kind}" Target="{target}"/>"#
    )
}

fn relationships(all: &str) -> String {
    format!(r#"<Relationships xmlns="{SCHEMAS}/package/2006/relationships">{all}</Relationships>"#)
}

fn in_root(root: &str, content: &str) -> String {
    let namespaces = [
        ("w", "wordprocessingml/2006/main"),
        ("r", "officeDocument/2006/relationships"),
        ("wp", "drawingml/2006/wordprocessingDrawing"),
        ("a", "drawingml/2006/main"),
        ("pic", "drawingml/2006/picture"),
    ];
    let declared =
        namespaces.map(|(prefix, path)| format!(r#" xmlns:{prefix}="{SCHEMAS}/{path}""#)).concat();
    format!("<w:{root}{declared}>{content}</w:{root}>")
}

/// Word processors expect the lines above the notes to be the first two of them.
fn separators(kind: &str) -> String {
    let line = |(number, name)| {
        format!(
            r#"<w:{kind}note w:type="{name}" w:id="{number}"><w:p><w:r><w:{name}/></w:r></w:p></w:{kind}note>"#
        )
    };
    [(-1, "separator"), (0, "continuationSeparator")].map(line).concat()
}

/// Runs say for themselves whether they are bold, so a heading's style does not.
fn styles() -> String {
    let style = |identifier: &str, name: &str, inner: &str| {
        format!(
            r#"<w:style w:type="paragraph" w:styleId="{identifier}"><w:name w:val="{name}"/><w:basedOn w:val="Normal"/>{inner}</w:style>"#
        )
    };
    let heading = |level: usize| {
        let inner = format!(
            r#"<w:pPr><w:keepNext/><w:spacing w:before="240" w:after="120"/><w:outlineLvl w:val="{}"/></w:pPr><w:rPr><w:sz w:val="{}"/></w:rPr>"#,
            level - 1,
            40usize.saturating_sub(4 * level).max(22),
        );
        style(&format!("Heading{level}"), &format!("heading {level}"), &inner)
    };
    let lines =
        |sides: &[&str]| {
            String::from_iter(sides.iter().map(|it| {
                format!(r#"<w:{it} w:val="single" w:sz="4" w:space="0" w:color="auto"/>"#)
            }))
        };
    let sides = ["top", "left", "bottom", "right", "insideH", "insideV"];
    [
        r#"<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/><w:rPr><w:sz w:val="22"/></w:rPr></w:style>"#.into(),
        style("BodyText", "Body Text", r#"<w:pPr><w:spacing w:after="120"/></w:pPr>"#),
        style("TextBox", "Text Box", &format!("<w:pPr><w:pBdr>{}</w:pBdr></w:pPr>", lines(&sides[..4]))),
        (1..=9).map(heading).collect(),
        format!(
            r#"<w:style w:type="table" w:styleId="TableGrid"><w:name w:val="Table Grid"/><w:tblPr><w:tblBorders>{}</w:tblBorders></w:tblPr></w:style>"#,
            lines(&sides)
        ),
    ]
    .concat()
}
