//! Writes small PDFs. Pages are 400 by 300 points.

const FONTS: [(&str, &str); 8] = [
    ("Roman", "Times-Roman"),
    ("Bold", "Times-Bold"),
    ("Italic", "Times-Italic"),
    ("Sans", "Helvetica"),
    ("Oblique", "Helvetica-Oblique"),
    ("Mono", "Courier"),
    ("Symbols", "ZapfDingbats"),
    ("Absent", "Nonesuch-Regular"),
];

#[derive(Default)]
pub struct PdfFile {
    objects: Vec<Vec<u8>>,
    pages: Vec<usize>,
    /// More entries for the catalog, the trailer, and each page's fonts and other resources.
    pub catalog: String,
    pub trailer: String,
    pub fonts: String,
    pub resources: String,
}

impl PdfFile {
    pub fn of_page(content: &str) -> PdfFile {
        let mut file = PdfFile::default();
        file.page(content, "");
        file
    }

    /// The number that the next object will have. The first two are the catalog and the page tree.
    pub fn next(&self) -> usize {
        self.objects.len() + 3
    }

    pub fn add(&mut self, object: impl Into<Vec<u8>>) -> usize {
        self.objects.push(object.into());
        self.next() - 1
    }

    pub fn stream(&mut self, entries: &str, bytes: impl AsRef<[u8]>) -> usize {
        let head = format!("<< {entries} /Length {} >>\nstream\n", bytes.as_ref().len());
        self.add([head.as_bytes(), bytes.as_ref(), b"\nendstream"].concat())
    }

    pub fn page(&mut self, content: &str, entries: &str) -> usize {
        let content = self.stream("", content);
        let font =
            |(name, base)| format!("/{name} << /Type /Font /Subtype /Type1 /BaseFont /{base} >> ");
        let fonts = FONTS.map(font).concat() + &self.fonts;
        let page = self.add(format!(
            "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 400 300] /Contents {content} 0 R \
             /Resources << /Font << {fonts} >> {} >> {entries} >>",
            self.resources
        ));
        self.pages.push(page);
        page
    }

    pub fn bytes(&self) -> Vec<u8> {
        let kids: String = self.pages.iter().map(|page| format!("{page} 0 R ")).collect();
        let first = [
            format!("<< /Type /Catalog /Pages 2 0 R {} >>", self.catalog).into_bytes(),
            format!("<< /Type /Pages /Kids [{kids}] /Count {} >>", self.pages.len()).into_bytes(),
        ];
        let mut file = b"%PDF-1.7\n".to_vec();
        let mut table = format!("xref\n0 {}\n0000000000 65535 f \n", self.next());
        for (number, object) in (1..).zip(first.iter().chain(&self.objects)) {
            table += &format!("{:010} 00000 n \n", file.len());
            file.extend([format!("{number} 0 obj\n").as_bytes(), object, b"\nendobj\n"].concat());
        }
        let (size, more, start) = (self.next(), &self.trailer, file.len());
        table +=
            &format!("trailer\n<< /Size {size} /Root 1 0 R {more} >>\nstartxref\n{start}\n%%EOF\n");
        [file, table.into()].concat()
    }
}

/// A line of text at 12 points.
pub fn text(font: &str, x: u32, y: u32, words: &str) -> String {
    format!("BT /{font} 12 Tf {x} {y} Td ({words}) Tj ET\n")
}
