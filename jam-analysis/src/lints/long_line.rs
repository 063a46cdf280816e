//! A line has 511 bytes or more, which Haiku's Jam refuses to read.
//!
//! `jam-run` has no such limit, but other people may build with the original. Break the line
//! between two words.

use jam_syntax::{TextRange, TextSize, encoding};

use super::support::Pass;

const LIMIT: usize = 511;

pub(super) fn check(pass: &mut Pass) {
    let file = pass.file;
    if !file.dialect().trims_lines {
        return;
    }
    for (number, &start) in file.line_starts().iter().enumerate() {
        let line = file.line(number);
        if line.len() >= LIMIT && encoding::encode(line).len() >= LIMIT {
            let message = format!("Haiku's Jam cannot read a line of {LIMIT} bytes or more");
            pass.report(TextRange::at(start, TextSize::of(line)), message);
        }
    }
}
