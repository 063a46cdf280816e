//! The engine's end of the connection to its front end.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver};

use crate::debug::protocol::{Event, Request, encode};
use crate::platform::debuggee::{end_own_group, take_connection};

pub(super) struct Connection {
    writer: File,
    requests: Receiver<Request>,
    /// The number of requests on their way, which is cheap enough to read before each statement.
    waiting: Arc<AtomicUsize>,
}

impl Connection {
    pub(super) fn open() -> io::Result<Self> {
        let (reader, writer) = take_connection()?;
        let reader = BufReader::new(reader);
        let (sender, requests) = mpsc::channel();
        let waiting = Arc::new(AtomicUsize::new(0));
        let count = waiting.clone();
        std::thread::spawn(move || {
            for line in reader.lines().map_while(Result::ok) {
                if let Ok(request) = serde_json::from_str(&line) {
                    count.fetch_add(1, Ordering::Relaxed);
                    // The engine is gone only when the run is about to end.
                    let _ = sender.send(request);
                }
            }
            end_own_group()
        });
        Ok(Self { writer, requests, waiting })
    }

    pub(super) fn receive(&self) -> Request {
        let request = self.requests.recv().unwrap_or(Request::Quit);
        self.waiting.fetch_sub(1, Ordering::Relaxed);
        request
    }

    pub(super) fn poll(&self) -> Option<Request> {
        (self.waiting.load(Ordering::Relaxed) > 0).then(|| self.receive())
    }

    pub(super) fn send(&mut self, event: &Event) {
        // If the front end has gone, the reading thread ends the run.
        let _ = self.writer.write_all(&encode(event));
    }
}
