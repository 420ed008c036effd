//! Whether a stream decodes to its end.

use std::borrow::Cow;

use flate2::{Decompress, FlushDecompress, Status};
use hayro::hayro_syntax::Filter;
use hayro::hayro_syntax::object::{Array, Dict, FromBytes, Object, Stream};

use super::Fault;

const BROKEN: Fault = "has damaged data";
const CUT: Fault = "is cut short";

/// What comes of a stream's filters, up to any that is a picture's own.
pub struct Unwrapped<'a> {
    /// Empty if no such filter follows, since then only their count matters.
    pub bytes: Cow<'a, [u8]>,
    pub length: usize,
    pub picture_filter: Option<Filter>,
    /// Of the last filter.
    pub parameters: Dict<'a>,
}

pub fn unwrapped<'a>(stream: &Stream<'a>) -> Result<Unwrapped<'a>, Fault> {
    let (dict, filters) = (stream.dict(), stream.filters());
    let either = |short: &str, long: &str| dict.get::<Object<'a>>(long).or_else(|| dict.get(short));
    let count = |array: Array<'_>| array.raw_iter().count();
    match either("F", "Filter") {
        _ if matches!(dict.get("F"), Some(Object::String(_) | Object::Dict(_))) => {
            return Err("is kept in another file");
        }
        Some(Object::Name(_)) if filters.is_empty() => return Err("has an unknown filter"),
        Some(Object::Array(names)) if count(names.clone()) > filters.len() => {
            return Err("has an unknown filter");
        }
        _ => {}
    }
    let parameters = |position: usize| match either("DP", "DecodeParms") {
        Some(Object::Array(all)) => all.iter::<Object<'a>>().nth(position)?.into_dict(),
        only => only?.into_dict(),
    };
    let mut bytes = stream.raw_data();
    let (mut length, mut picture_filter) = (bytes.len(), None);
    for (position, &filter) in filters.iter().enumerate() {
        let name = match filter {
            Filter::Crypt => continue,
            Filter::FlateDecode => {
                let mut kept = Vec::new();
                length = inflate(&bytes, (position + 1 < filters.len()).then_some(&mut kept))?;
                bytes = kept.into();
                continue;
            }
            Filter::AsciiHexDecode => "ASCIIHexDecode",
            Filter::Ascii85Decode => "ASCII85Decode",
            Filter::RunLengthDecode => "RunLengthDecode",
            Filter::LzwDecode => "LZWDecode",
            _ => {
                picture_filter = Some(filter);
                break;
            }
        };
        let early = parameters(position).and_then(|it| it.get::<u8>("EarlyChange")).unwrap_or(1);
        let head = format!(
            "<< /Length {length} /Filter /{name} /DecodeParms << /EarlyChange {early} >> >>\nstream\n"
        );
        let object = [head.as_bytes(), &bytes, b"\nendstream\n"].concat();
        let decoded = Stream::from_bytes(&object).and_then(|it| it.decoded_data().ok());
        bytes = decoded.ok_or(BROKEN)?.into_owned().into();
        length = bytes.len();
    }
    let parameters = parameters(filters.len().saturating_sub(1)).unwrap_or_default();
    Ok(Unwrapped { bytes, length, picture_filter, parameters })
}

fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| b"\r\n ".contains(byte))
}

/// Gives the length. Some writers leave out the header, the checksum or the last, empty block; none
/// of those loses anything.
fn inflate(bytes: &[u8], mut kept: Option<&mut Vec<u8>>) -> Result<usize, Fault> {
    if is_blank(bytes) {
        return Ok(0);
    }
    let has_header = bytes.first_chunk().is_some_and(|&[method, flags]| {
        method % 16 == 8 && flags & 0x20 == 0 && u16::from_be_bytes([method, flags]) % 31 == 0
    });
    let body = &bytes[if has_header { 2 } else { 0 }..];
    let (mut inflater, mut sum) = (Decompress::new(false), simd_adler32::Adler32::new());
    let mut piece = Vec::with_capacity(1 << 15);
    loop {
        piece.clear();
        let taken = inflater.total_in() as usize;
        let status = inflater.decompress_vec(&body[taken..], &mut piece, FlushDecompress::None);
        sum.write(&piece);
        kept.iter_mut().for_each(|kept| kept.extend(&piece));
        match status.map_err(|_| BROKEN)? {
            Status::StreamEnd => break,
            _ if !piece.is_empty() || inflater.total_in() as usize > taken => {}
            _ if body.ends_with(b"\0\0\xFF\xFF") => return Ok(inflater.total_out() as usize),
            _ => return Err(CUT),
        }
    }
    let (rest, sum) = (&body[inflater.total_in() as usize..], sum.finish().to_be_bytes());
    match rest.starts_with(&sum) || sum.starts_with(rest) || (rest.len() < 3 && is_blank(rest)) {
        true => Ok(inflater.total_out() as usize),
        false => Err("fails its checksum"),
    }
}
