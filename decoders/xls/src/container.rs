//! The compound file that holds the workbook, and perhaps more.

use std::io::{Cursor, Read};

use cfb::CompoundFile;
use remarks::Omissions;
use uvc_decoder::Fault;

pub fn too_early() -> Fault {
    Fault::Unsupported("a workbook of Excel 95 or earlier is not decoded".into())
}

pub fn workbook_stream(file: &[u8], omissions: &mut Omissions) -> Result<Vec<u8>, Fault> {
    if matches!(file, [9, 0 | 2 | 4 | 8, ..]) {
        return Err(too_early());
    }
    let damaged = |error| Fault::BadData(format!("its compound file is damaged: {error}"));
    let mut compound = CompoundFile::open(Cursor::new(file)).map_err(damaged)?;
    for entry in compound.read_root_storage() {
        // The names of the system's own streams begin with a control character.
        let name = entry.name().trim_start_matches(char::is_control);
        match &*name.to_ascii_lowercase() {
            "workbook" | "book" | "compobj" | "ole" => {}
            "summaryinformation" | "documentsummaryinformation" => {}
            "_vba_project_cur" => omissions.add("macros"),
            "_sx_db_cur" => omissions.add("pivot tables"),
            "ctls" => omissions.add("controls"),
            "revision log" | "user names" => omissions.add("the history of changes"),
            "_signatures" | "_xmlsignatures" => omissions.add("digital signatures"),
            "msodatastore" | "xml" => omissions.add("custom XML data"),
            "drmcontent" => return Err(Fault::Unsupported("it is encrypted".into())),
            other if other.starts_with("olepres") => omissions.add("a thumbnail"),
            other if other.starts_with("mbd") => omissions.add("embedded objects"),
            _ => omissions.add(format!("the stream {}", name.escape_debug())),
        }
    }
    if !compound.is_stream("Workbook") && compound.is_stream("Book") {
        return Err(too_early());
    }
    let mut stream = Vec::new();
    let read = compound.open_stream("Workbook").and_then(|mut it| it.read_to_end(&mut stream));
    read.map_err(damaged)?;
    let after = end_of_sectors(file).and_then(|end| file.get(end..)).unwrap_or_default();
    if after.iter().any(|&byte| byte != after[0]) {
        omissions.add(format!("{} bytes after the workbook's end", after.len()));
    }
    Ok(stream)
}

/// Where the last sector that is in use ends ([MS-CFB] 2.2, 2.3 and 2.5).
fn end_of_sectors(file: &[u8]) -> Option<usize> {
    const FREE: usize = u32::MAX as usize;
    let numbers = |bytes: &[u8]| {
        Vec::from_iter(bytes.as_chunks().0.iter().map(|&it| u32::from_le_bytes(it) as usize))
    };
    let (header, size) = (numbers(file.get(..512)?), 1usize.checked_shl(file[30].into())?);
    let sector = |number: usize| file.chunks(size).nth(number.checked_add(1)?).map(numbers);
    // The header lists the first sectors of the table, and a chain of sectors lists the others.
    let (mut listed, mut next) = (header[19..].to_vec(), header[17]);
    for _ in 0..header[18].min(file.len() / size) {
        listed.extend(sector(next)?);
        next = listed.pop()?;
    }
    let table: Vec<_> =
        listed.iter().take(header[11]).map_while(|&it| sector(it)).flatten().collect();
    let within = &table[..table.len().min(file.len() / size)];
    Some((within.iter().rposition(|&it| it != FREE)? + 2) * size)
}
