//! Makes small TIFF files and Exif data, field by field.

/// A field's number, type and values. A fraction is two values.
pub type Field = (u16, u16, Vec<u32>);

pub fn number(field: u16, value: usize) -> Field {
    (field, 4, vec![value as u32])
}

pub fn words(field: u16, text: &[u8]) -> Field {
    (field, 2, text.iter().chain(&[0]).map(|&byte| byte.into()).collect())
}

pub struct Tiff(Vec<u8>);

impl Tiff {
    pub fn new() -> Tiff {
        Tiff(b"MM\0*\0\0\0\0".to_vec())
    }

    /// Gives where the bytes are.
    pub fn add(&mut self, bytes: &[u8]) -> usize {
        self.0.extend(bytes);
        self.0.len() - bytes.len()
    }

    /// The fields of a page in one strip. `kind` is its samples, compression and interpretation.
    pub fn page(&mut self, size: [usize; 2], kind: [usize; 3], strip: &[u8]) -> Vec<Field> {
        let values = [size[0], size[1], 8, kind[0], kind[1], kind[2], self.add(strip), strip.len()];
        [256, 257, 258, 277, 259, 262, 273, 279]
            .into_iter()
            .zip(values)
            .map(|(f, v)| number(f, v))
            .collect()
    }

    /// Of two fields with one number, the later counts.
    pub fn directory(&mut self, fields: &[Field]) -> usize {
        let fields: std::collections::BTreeMap<_, _> = fields.iter().map(|it| (it.0, it)).collect();
        let mut entries = (fields.len() as u16).to_be_bytes().to_vec();
        for (field, kind, values) in fields.into_values() {
            let size = [1, 1, 1, 2, 4, 4, 1, 1, 2, 4, 4][usize::from(*kind)];
            let mut bytes: Vec<u8> =
                values.iter().flat_map(|it| it.to_be_bytes()[4 - size..].to_vec()).collect();
            if bytes.len() > 4 {
                bytes = (self.add(&bytes) as u32).to_be_bytes().into();
            }
            bytes.resize(4, 0);
            let count = values.len() as u32 / if [5, 10].contains(kind) { 2 } else { 1 };
            entries.extend([field.to_be_bytes(), kind.to_be_bytes()].concat());
            entries.extend([&count.to_be_bytes()[..], &bytes].concat());
        }
        self.add(&[entries, vec![0; 4]].concat())
    }

    /// With this as the first directory.
    pub fn finish(mut self, fields: &[Field]) -> Vec<u8> {
        let first = self.directory(fields) as u32;
        self.0[4..8].copy_from_slice(&first.to_be_bytes());
        self.0
    }
}
