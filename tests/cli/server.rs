//! A reading room on a free port of loopback, and a client for it.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use ureq::http::{HeaderMap, Request};

use crate::desk::Desk;

/// A process that is killed when this is dropped.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub struct Server {
    /// Without a slash at its end.
    pub address: String,
    _process: Running,
}

pub struct Answer {
    pub status: u16,
    headers: HeaderMap,
    pub body: Vec<u8>,
}

pub fn ask(method: &str, address: &str, headers: &[(&str, &str)], body: &str) -> Answer {
    let config = ureq::Agent::config_builder().http_status_as_error(false).proxy(None).accept("");
    let agent = config.allow_non_standard_methods(true).max_redirects(0).build().new_agent();
    let request = Request::builder().method(method).uri(address);
    let request =
        headers.iter().fold(request, |request, &(name, value)| request.header(name, value));
    let response = match method {
        "POST" => agent.run(request.body(body).unwrap()),
        _ => agent.run(request.body(()).unwrap()),
    };
    let (head, mut body) = response.unwrap().into_parts();
    Answer {
        status: head.status.as_u16(),
        headers: head.headers,
        body: body.read_to_vec().unwrap(),
    }
}

impl Server {
    pub fn start(desk: &Desk, arguments: &str) -> Server {
        let mut command = desk.command(&format!("exec uvc serve --port 0 {arguments}"));
        let mut process =
            Running(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
        let line =
            BufReader::new(process.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        assert!(line.starts_with("http://127.0.0.1:"), "{line}");
        Server { address: line.trim_end_matches('/').into(), _process: process }
    }

    pub fn get(&self, path: &str, headers: &[(&str, &str)]) -> Answer {
        ask("GET", &format!("{}{path}", self.address), headers, "")
    }
}

impl Answer {
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }
}
