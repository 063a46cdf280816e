//! Reads messages from standard input, and hands tower-lsp only what it copes with.
//!
//! By itself, tower-lsp would give up at the first message that it cannot parse, reject a
//! `shutdown` that has `params`, leave a `$/` request unanswered, and go on reading after `exit`.

use std::io::{self, BufRead, Read};
use std::sync::LazyLock;

use regex::bytes::{Captures, Regex};
use serde_json::{Value, json};
use tokio::io::{AsyncWriteExt, DuplexStream};
use tokio::sync::{mpsc, oneshot};

/// The method of the request that stands in for a message which cannot be read.
pub(super) const UNREADABLE: &str = "jam/unreadable";

/// The method of the request that stands in for a `$/` request, none of which the server has.
pub(super) const UNKNOWN: &str = "jam/unknown";

const MAX_HEADER_LENGTH: u64 = 4096;
const PIPE_SIZE: usize = 1 << 20;

/// The stream for tower-lsp, which ends at `exit`, and the status to end the process with.
pub(super) fn input() -> io::Result<(DuplexStream, oneshot::Receiver<u8>)> {
    let (stream, mut pipe) = tokio::io::duplex(PIPE_SIZE);
    let (sender, mut messages) = mpsc::channel::<String>(16);
    let (status, receiver) = oneshot::channel();
    crate::spawn("input", move || status.send(forward(&mut io::stdin().lock(), &sender)))?;
    tokio::spawn(async move {
        while let Some(body) = messages.recv().await {
            let framed = format!("Content-Length: {}\r\n\r\n{body}", body.len());
            if pipe.write_all(framed.as_bytes()).await.is_err() {
                return;
            }
        }
    });
    Ok((stream, receiver))
}

fn forward(input: &mut impl BufRead, sender: &mpsc::Sender<String>) -> u8 {
    let mut has_shut_down = false;
    while let Some(body) = read_body(input) {
        let unreadable = || json!({ "jsonrpc": "2.0", "id": null, "method": UNREADABLE });
        let mut message = parse(&body).unwrap_or_else(unreadable);
        match message["method"].as_str() {
            Some("exit") => break,
            Some(method @ ("shutdown" | "jam/targets" | "jam/testFiles")) => {
                has_shut_down |= method == "shutdown";
                if let Some(message) = message.as_object_mut() {
                    message.remove("params");
                }
            }
            Some("initialized") => message["params"] = json!({}),
            Some(method) if method.starts_with("$/") && !message["id"].is_null() => {
                message = json!({ "jsonrpc": "2.0", "id": message["id"], "method": UNKNOWN });
            }
            _ => {}
        }
        if sender.blocking_send(message.to_string()).is_err() {
            break;
        }
    }
    u8::from(!has_shut_down)
}

fn read_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.take(MAX_HEADER_LENGTH).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_lowercase();
        match (line.rsplit_once("content-length:"), length) {
            (Some((_, value)), _) => length = value.trim().parse::<u64>().ok(),
            (None, Some(length)) if line.trim().is_empty() => {
                let mut body = Vec::new();
                input.take(length).read_to_end(&mut body).ok()?;
                return Some(body);
            }
            _ => {}
        }
    }
}

fn parse(body: &[u8]) -> Option<Value> {
    let repaired =
        || serde_json::from_str(&String::from_utf8_lossy(&without_lone_surrogates(body)));
    let mut message: Value = serde_json::from_slice(body).or_else(|_| repaired()).ok()?;
    message.as_object_mut()?.insert("jsonrpc".into(), "2.0".into());
    let id = &message["id"];
    let is_response = message.get("result").is_some()
        || serde_json::from_value::<tower_lsp::jsonrpc::Error>(message["error"].clone()).is_ok();
    let has_valid_id = id.is_null() || id.is_string() || id.is_i64();
    let is_valid = has_valid_id
        && (message["method"].is_string()
            || (is_response && message.get("id").is_some() && message.get("method").is_none()));
    is_valid.then_some(message)
}

/// Replaces each lone UTF-16 surrogate, which JSON allows and Rust does not, by U+FFFD. That is one
/// code unit too, so later edits stay in their places.
fn without_lone_surrogates(body: &[u8]) -> Vec<u8> {
    static ESCAPE: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(r"(?i-u)\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}|(\\ud[89a-f][0-9a-f]{2})|\\.")
            .ok()
    });
    let repair = |escape: &Captures| {
        if escape.get(1).is_some() { br"\ufffd".to_vec() } else { escape[0].to_vec() }
    };
    ESCAPE
        .as_ref()
        .map_or_else(|| body.to_vec(), |escape| escape.replace_all(body, repair).into_owned())
}
