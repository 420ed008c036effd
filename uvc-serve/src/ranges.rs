//! Requests for a part of an answer (RFC 9110, section 14).

use std::ops::Range;

use axum::http::response::Builder;
use axum::http::{Method, StatusCode, header};

use crate::request::Request;

/// Completes the head of an answer with this tag and length, and gives the bytes to send.
pub fn ranged(request: &Request, head: Builder, tag: &str, length: u64) -> (Builder, Range<u64>) {
    // Ranges are defined for GET alone (14.2).
    let condition = request.header(header::IF_RANGE);
    let is_ranged = request.method == Method::GET && (condition.is_empty() || condition == tag);
    let wanted = wanted_range(&request.header(header::RANGE), length).filter(|_| is_ranged);
    let (head, range) = match wanted {
        None => (head, 0..length),
        Some(range) if range.is_empty() => (
            head.status(StatusCode::RANGE_NOT_SATISFIABLE)
                .header(header::CONTENT_RANGE, format!("bytes */{length}")),
            0..0,
        ),
        Some(range) => {
            let given = format!("bytes {}-{}/{length}", range.start, range.end - 1);
            (head.status(StatusCode::PARTIAL_CONTENT).header(header::CONTENT_RANGE, given), range)
        }
    };
    (head.header(header::CONTENT_LENGTH, range.end - range.start), range)
}

/// One range of bytes; empty if it cannot be satisfied. Any other request gets the whole.
fn wanted_range(header: &str, length: u64) -> Option<Range<u64>> {
    let (unit, range) = header.split_once('=')?;
    let (first, last) =
        range.trim().split_once('-').filter(|_| unit.eq_ignore_ascii_case("bytes"))?;
    let number = |digits: &str| {
        (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
            .then(|| digits.parse().unwrap_or(u64::MAX))
    };
    match (first, last) {
        ("", _) => Some(length.saturating_sub(number(last)?)..length),
        (_, "") => Some(number(first)?..length),
        _ if number(last)? < number(first)? => None,
        _ => Some(number(first)?..number(last)?.saturating_add(1).min(length)),
    }
}
