//! Alters an archive as a forger would, leaving its index sound.

use uvc_archive::Digest;

pub struct Forgery(pub Vec<u8>);

fn fields(line: &str) -> Vec<String> {
    let mut fields: Vec<String> = line.trim_end_matches('\n').split('\t').map(Into::into).collect();
    fields.pop();
    fields
}

fn line(fields: &[String]) -> String {
    let text = fields.join("\t");
    format!("{text}\t{:08x}\n", crc32fast::hash(text.as_bytes()))
}

fn range(fields: &[String]) -> std::ops::Range<usize> {
    let offset: usize = fields[0].parse().unwrap();
    offset..offset + fields[1].parse::<usize>().unwrap()
}

impl Forgery {
    pub fn index_place(&self) -> std::ops::Range<usize> {
        let last = self.0.chunks(512).rfind(|block| block[0] != 0).unwrap();
        range(&fields(str::from_utf8(last).unwrap().trim_end_matches('\0'))[1..])
    }

    fn index(&self) -> Vec<Vec<String>> {
        str::from_utf8(&self.0[self.index_place()]).unwrap().lines().map(fields).collect()
    }

    /// Where the bytes of the line with this kind and name are.
    pub fn find(&self, kind: &str, name: &str) -> std::ops::Range<usize> {
        range(&self.index().iter().find(|line| line[..2] == [kind, name]).unwrap()[2..])
    }

    /// Appends bytes, and gives the offset, length and digest that point to them.
    fn append(&mut self, bytes: &[u8]) -> [String; 3] {
        let offset = self.0.len();
        self.0.extend(bytes);
        self.0.resize(self.0.len().next_multiple_of(512), 0);
        [offset.to_string(), bytes.len().to_string(), Digest::of(bytes).to_string()]
    }

    /// Changes the fields of each line, in a new index at the end of the file.
    pub fn edit(mut self, change: impl Fn(&mut Vec<String>)) -> Forgery {
        let mut index = self.index();
        index.iter_mut().for_each(change);
        let extent = self.append(index.iter().map(|l| line(l)).collect::<String>().as_bytes());
        self.append(line(&[&["index".to_owned()], &extent[..]].concat()).as_bytes());
        self.0.extend([0; 1024]);
        self
    }

    pub fn replace_file(mut self, path: &str, bytes: &[u8]) -> Forgery {
        let locator = self.0.chunks(512).rfind(|block| block[0] != 0).unwrap().to_vec();
        let extent = self.append(bytes);
        self.append(&locator);
        self.edit(|line| {
            if line[..2] == ["file", path] {
                line[2..5].clone_from_slice(&extent);
            }
        })
    }

    pub fn without_proofs(self) -> Forgery {
        self.edit(|line| {
            if line[0] == "part" {
                line[7..9].fill("-".into());
            }
        })
    }
}
