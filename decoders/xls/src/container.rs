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
    Ok(stream)
}
