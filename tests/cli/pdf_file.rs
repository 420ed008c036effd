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

    pub fn of_picture(entries: &str, data: &[u8]) -> PdfFile {
        let mut file = PdfFile::default();
        let picture = file.stream(&format!("/Subtype /Image {entries}"), data);
        file.resources = format!("/XObject << /X {picture} 0 R >>");
        file.page("400 0 0 300 0 0 cm /X Do", "");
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
        self.page_with(content, entries)
    }

    pub fn compressed(&mut self, entries: &str, bytes: impl AsRef<[u8]>) -> usize {
        self.stream(&format!("{entries} /Filter /FlateDecode"), deflated(bytes))
    }

    /// `content` is the number of a stream.
    pub fn page_with(&mut self, content: usize, entries: &str) -> usize {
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

pub fn deflated(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    std::io::Write::write_all(&mut encoder, bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// A TrueType font called Blocks, in which the characters from `first` to `last` are a black square.
pub fn block_font(first: char, last: char) -> Vec<u8> {
    let words = |all: &[&[i32]]| -> Vec<u8> {
        all.concat().iter().flat_map(|&it| (it as u16).to_be_bytes()).collect()
    };
    let (first, last, name) = (first as i32, last as i32, "Blocks".chars().map(|it| it as i32));
    let records = [1, 6].map(|id| [3, 1, 0x409, id, 12, 0]);
    let tables = [
        (
            b"cmap",
            words(&[&[0, 1, 3, 10, 0, 12], &[13, 0, 0, 28, 0, 0, 0, 1, 0, first, 0, last, 0, 1]]),
        ),
        (
            b"glyf",
            words(&[&[1, 0, 0, 800, 800, 3, 0, 0x101, 0x101], &[0, 0, 800, 0], &[0, 800, 0, -800]]),
        ),
        (b"head", words(&[&[1, 0, 0, 0, 0, 0, 0x5F0F, 0x3CF5, 0, 1000], &[0; 17]])),
        (b"hhea", words(&[&[1, 0, 800], &[0; 14], &[2]])),
        (b"hmtx", words(&[&[1000, 0, 1000, 0]])),
        (b"loca", words(&[&[0, 0, 17]])),
        (b"maxp", words(&[&[1, 0, 2], &[0; 13]])),
        (b"name", words(&[&[0, 2, 30], records.as_flattened(), &name.collect::<Vec<_>>()])),
    ];
    let (mut file, mut body) = (words(&[&[1, 0, 8, 128, 3, 0]]), Vec::new());
    for (tag, bytes) in tables {
        file.extend(
            [&tag[..], &words(&[&[0, 0, 0, 140 + body.len() as i32, 0, bytes.len() as i32]])]
                .concat(),
        );
        body.extend(bytes);
    }
    [file, body].concat()
}
