//! The framing of the Debug Adapter Protocol: a header with a length, and then JSON.

use std::io::{self, BufRead, Read};

use serde_json::{Value, json};

use crate::debug::protocol::Answer;
use crate::platform::write_blocking;

/// Reads one message, or says what is wrong with it. Returns `None` at the end of the input.
pub(super) fn read(input: &mut impl BufRead) -> Option<Answer<Value>> {
    let (mut length, mut has_header) = (None, false);
    loop {
        let mut line = Vec::new();
        if input.read_until(b'\n', &mut line).ok()? == 0 {
            return None;
        }
        let line = String::from_utf8_lossy(&line).trim().to_ascii_lowercase();
        if line.is_empty() && has_header {
            break;
        }
        has_header |= !line.is_empty();
        // The name need not start the line, which may hold the body of a message without a length.
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse::<u64>().ok();
        }
    }
    let Some(length) = length else {
        return Some(Err("the message has no valid Content-Length".to_owned()));
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok()?;
    Some(serde_json::from_slice(&body).map_err(|error| format!("the message is not JSON: {error}")))
}

/// Numbers the messages to the client, and writes them to standard output.
#[derive(Default)]
pub(super) struct Writer {
    sequence: u64,
}

impl Writer {
    pub(super) fn event(&mut self, name: &str, body: Value) {
        self.send(json!({ "type": "event", "event": name, "body": body }));
    }

    pub(super) fn respond(&mut self, request: &Value, answer: Answer<Value>) {
        let mut response = json!({
            "type": "response",
            "request_seq": request["seq"].as_i64().unwrap_or(0),
            "command": request["command"].as_str().unwrap_or_default(),
            "success": answer.is_ok(),
            "body": {},
        });
        match answer {
            Ok(body) => response["body"] = body,
            Err(message) => response["message"] = message.into(),
        }
        self.send(response);
    }

    fn send(&mut self, mut message: Value) {
        self.sequence += 1;
        message["seq"] = self.sequence.into();
        let body = message.to_string();
        let text = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        // A client that has gone has also closed our input, which ends the session.
        let _ = write_blocking(io::stdout(), text.as_bytes());
    }
}
