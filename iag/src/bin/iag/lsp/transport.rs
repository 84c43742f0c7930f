//! Messages on standard input and output.
//!
//! lsp-server's own reader ends at the first malformed message, and trusts the length in a header. This one
//! answers with the protocol's error and reads on.

use std::io::{self, BufRead, Read, Write};

use gen_lsp_types::Notification as Kind;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde_json::{Value, json};

/// In bytes. Real ones take a few dozen.
const LONGEST_HEADER: u64 = 1 << 12;
const LENGTH_FIELD: &str = "content-length:";

/// What the client sent.
pub enum Incoming {
    Request(Request),
    Notification(Notification),
    /// An answer to one of our requests. We need none of them.
    Response,
    Malformed(Malformed),
}

pub struct Malformed {
    /// `null` unless the message had one.
    id: Value,
    code: ErrorCode,
    reason: String,
}

/// The next message, or `None` once the client has closed the stream.
pub fn read(stream: &mut impl BufRead) -> Option<Incoming> {
    let Some(length) = read_header(stream)? else {
        return Some(malformed(
            Value::Null,
            ErrorCode::ParseError,
            "the header gives no Content-Length",
        ));
    };
    let mut content = Vec::new();
    if stream.take(length).read_to_end(&mut content).ok()? as u64 != length {
        return None;
    }
    let parsed = serde_json::from_slice(&content);
    Some(match parsed.or_else(|_| serde_json::from_slice(&without_lone_surrogates(content))) {
        Ok(message) => classify(message),
        Err(error) => {
            malformed(Value::Null, ErrorCode::ParseError, &format!("this is no JSON: {error}"))
        }
    })
}

pub fn notify<N: Kind>(parameters: N::Params) {
    send(Notification::new(N::METHOD.to_string(), parameters));
}

pub fn respond(id: RequestId, answer: Result<Value, (ErrorCode, String)>) {
    send(match answer {
        Ok(result) => Response { id, response_result: Ok(result) },
        Err((code, message)) => Response::new_err(id, code as i32, message),
    });
}

/// If the client has gone, the end of its stream ends the server.
pub fn send(message: impl Into<Message>) {
    let _ = message.into().write(&mut io::BufWriter::new(io::stdout().lock()));
}

impl Malformed {
    /// lsp-server's `Response` can't have the id `null`.
    pub fn refuse(self) {
        let error = json!({"code": self.code as i32, "message": self.reason});
        let content = json!({"jsonrpc": "2.0", "id": self.id, "error": error}).to_string();
        let mut stream = io::stdout().lock();
        let _ = write!(stream, "Content-Length: {}\r\n\r\n{content}", content.len())
            .and_then(|()| stream.flush());
    }
}

/// The length that the header gives, if any. The field is looked for anywhere in a line, so that reading
/// finds its feet again after content of unknown length.
fn read_header(stream: &mut impl BufRead) -> Option<Option<u64>> {
    let (mut length, mut has_begun) = (None, false);
    loop {
        let mut line = Vec::new();
        if stream.take(LONGEST_HEADER).read_until(b'\n', &mut line).ok()? == 0 {
            return None;
        }
        let line = String::from_utf8_lossy(&line).trim().to_ascii_lowercase();
        if line.is_empty() && has_begun {
            return Some(length);
        }
        has_begun |= !line.is_empty();
        if let Some((_, number)) = line.rsplit_once(LENGTH_FIELD) {
            length = number.trim().parse().ok();
        }
    }
}

fn classify(mut message: Value) -> Incoming {
    let Some(fields) = message.as_object_mut() else {
        return malformed(Value::Null, ErrorCode::InvalidRequest, "a message is a JSON object");
    };
    let params = fields.remove("params").unwrap_or_default();
    let id = fields
        .remove("id")
        .map(|id| serde_json::from_value::<RequestId>(id.clone()).map_err(|_| id));
    match (id, fields.remove("method")) {
        (None, Some(Value::String(method))) => {
            Incoming::Notification(Notification { method, params })
        }
        (Some(Ok(id)), Some(Value::String(method))) => {
            Incoming::Request(Request { id, method, params })
        }
        (_, None) if fields.contains_key("result") || fields.contains_key("error") => {
            Incoming::Response
        }
        (Some(Err(id)), _) => {
            let id = if id.is_number() { id } else { Value::Null };
            malformed(id, ErrorCode::InvalidRequest, "an id is a string or a 32-bit integer")
        }
        (id, _) => malformed(
            json!(id.and_then(Result::ok)),
            ErrorCode::InvalidRequest,
            "the message has no method",
        ),
    }
}

fn malformed(id: Value, code: ErrorCode, reason: &str) -> Incoming {
    Incoming::Malformed(Malformed { id, code, reason: reason.to_owned() })
}

/// An editor's text may hold half of a UTF-16 pair, which no Rust string can. Dropping the message would lose
/// an edit, so each becomes U+FFFD, which is as wide.
fn without_lone_surrogates(mut json: Vec<u8>) -> Vec<u8> {
    const ESCAPE: usize = r"\u0000".len();
    let unit = |json: &[u8], at: usize| {
        let digits = json.get(at..at + ESCAPE)?.strip_prefix(br"\u")?;
        u16::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
    };
    let mut at = 0;
    while at < json.len() {
        at += match (unit(&json, at), unit(&json, at + ESCAPE)) {
            (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => 2 * ESCAPE,
            (Some(0xd800..0xe000), _) => {
                json[at..at + ESCAPE].copy_from_slice(br"\ufffd");
                ESCAPE
            }
            _ if json[at] == b'\\' => 2,
            _ => 1,
        };
    }
    json
}
