//! Speaks LSP to a `jam-lsp` process.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use serde_json::{Value, json};

/// How long to wait for a message. Only a server that hangs takes this long.
const TIMEOUT: Duration = Duration::from_secs(300);

pub(crate) struct Client {
    process: Child,
    messages: mpsc::Receiver<Value>,
    next_id: u64,
    /// The server's notifications and requests so far.
    pub(crate) received: Vec<Value>,
    pub(crate) answers_requests: bool,
}

/// The program, with `home` for the user's home and nothing else of the user's.
pub(crate) fn program(home: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_jam-lsp"));
    command.env_clear().env("PATH", std::env::var_os("PATH").unwrap()).env("HOME", home);
    // A program for Windows cannot do without these.
    for name in ["SystemRoot", "TEMP"] {
        command.envs(std::env::var_os(name).map(|value| (name, value)));
    }
    command
}

impl Client {
    pub(crate) fn start(home: &Path) -> Client {
        let mut command = program(home);
        let mut process =
            command.arg("--stdio").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(process.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            let mut header = String::new();
            while output.read_line(&mut header).unwrap() > 0
                && output.read_line(&mut header).unwrap() > 0
            {
                let mut body = vec![0; header.split_once(':').unwrap().1.trim().parse().unwrap()];
                output.read_exact(&mut body).unwrap();
                let _ = sender.send(serde_json::from_slice(&body).unwrap());
                header.clear();
            }
        });
        Client { process, messages, next_id: 0, received: Vec::new(), answers_requests: true }
    }

    pub(crate) fn send_text(&mut self, body: &str) {
        let message = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        self.process.stdin.as_mut().unwrap().write_all(message.as_bytes()).unwrap();
    }

    pub(crate) fn notify(&mut self, method: &str, params: Value) {
        self.send_text(
            &json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string(),
        );
    }

    /// Sends a request without waiting, and gives its id.
    pub(crate) fn begin(&mut self, method: &str, params: Value) -> u64 {
        self.next_id += 1;
        self.send_text(
            &json!({ "jsonrpc": "2.0", "id": self.next_id, "method": method, "params": params })
                .to_string(),
        );
        self.next_id
    }

    /// Sends a request, and gives the whole response.
    pub(crate) fn exchange(&mut self, method: &str, params: Value) -> Value {
        let id = self.begin(method, params);
        self.wait_for(|message| message["id"] == id && message["method"].is_null())
    }

    pub(crate) fn request(&mut self, method: &str, params: Value) -> Value {
        let mut response = self.exchange(method, params.clone());
        assert_eq!(response["error"], Value::Null, "{method} {params}");
        response["result"].take()
    }

    pub(crate) fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message = self.messages.recv_timeout(TIMEOUT).expect("the server is silent");
            if message["method"].is_string() {
                self.received.push(message.clone());
                if self.answers_requests && !message["id"].is_null() {
                    self.send_text(
                        &json!({ "jsonrpc": "2.0", "id": message["id"], "result": null })
                            .to_string(),
                    );
                }
            }
            if is_wanted(&message) {
                return message;
            }
        }
    }

    /// The parameters of each `method` received, the latest first.
    pub(crate) fn latest(&self, method: &'static str) -> impl Iterator<Item = &Value> {
        self.received.iter().rev().filter(move |it| it["method"] == method).map(|it| &it["params"])
    }

    pub(crate) fn close_input(&mut self) {
        self.process.stdin.take();
    }

    /// Waits for the server to end, without closing its input.
    pub(crate) fn exit_status(&mut self) -> Option<i32> {
        let _input = self.process.stdin.take();
        self.process.wait().unwrap().code()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
