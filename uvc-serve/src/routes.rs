//! The checks that come before any request, and who answers it.

use std::sync::Arc;

use axum::extract::State;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};

use crate::request::{Refusal, Request};
use crate::room::Room;
use crate::{items, pages};

/// The room's own pages have no scripts, and load nothing from elsewhere.
const PAGE_POLICY: &str = "default-src 'none'; img-src 'self' data:; media-src 'self'; style-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'self'";

async fn route(room: &Arc<Room>, request: &Request) -> Result<Response, Refusal> {
    match request.route.as_str() {
        "items" => items::item(room, request).await,
        "thumbnails" => items::thumbnail(room, request).await,
        "waveforms" => items::waveform(room, request).await,
        "style.css" => {
            Ok(([(header::CONTENT_TYPE, "text/css; charset=utf-8")], pages::style())
                .into_response())
        }
        "favicon.ico" => Ok(StatusCode::NO_CONTENT.into_response()),
        _ => pages::page(room, request).await,
    }
}

/// If-Match comes before the other conditions, and before a range (RFC 9110, 13.2.2).
fn if_matching(request: &Request, answer: Response) -> Result<Response, Refusal> {
    let tag = answer.headers().get(header::ETAG).map(HeaderValue::as_bytes);
    match request.allows(tag) || answer.status().is_redirection() && tag.is_none() {
        true => Ok(answer),
        false => {
            Err(Refusal::new(StatusCode::PRECONDITION_FAILED, "If-Match names another version"))
        }
    }
}

pub async fn answer(
    State(room): State<Arc<Room>>,
    method: Method,
    uri: Uri,
    headers: HeaderMap,
) -> Response {
    let request = Request::new(method, &uri, headers);
    let is_addressed = room.is_addressed(&request.header(header::HOST))
        && uri.authority().is_none_or(|a| room.is_addressed(a.as_str()));
    let mut response = if !is_addressed {
        (
            StatusCode::FORBIDDEN,
            "this server does not answer to that host name; --allow-host adds one\n",
        )
            .into_response()
    } else if ![Method::GET, Method::HEAD].contains(&request.method) {
        (
            StatusCode::METHOD_NOT_ALLOWED,
            [(header::ALLOW, "GET, HEAD")],
            "the reading room is read-only\n",
        )
            .into_response()
    } else {
        let answer = route(&room, &request).await.and_then(|answer| if_matching(&request, answer));
        answer.unwrap_or_else(|refusal| pages::refusal(&request, &refusal))
    };
    let headers = response.headers_mut();
    headers.entry(header::CONTENT_SECURITY_POLICY).or_insert(HeaderValue::from_static(PAGE_POLICY));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
    if request.route == "items" {
        headers.insert(header::VARY, HeaderValue::from_static("Accept"));
    }
    response
}
