//! Parses files and checks that their trees keep every byte: `parse DIALECT FILE...`.

use std::process::ExitCode;

use jam_syntax::{Dialect, encoding, parse};

fn main() -> std::io::Result<ExitCode> {
    let mut arguments = std::env::args().skip(1);
    let Some(dialect) = arguments.next().and_then(|name| Dialect::named(&name)) else {
        eprintln!("usage: parse classic|haiku|k8|jamp|boost FILE...");
        return Ok(ExitCode::from(2));
    };
    let (mut files, mut faults) = (0, 0);
    for path in arguments {
        let bytes = std::fs::read(&path)?;
        let text = encoding::decode(&bytes);
        let parsed = parse(&text, dialect);
        files += 1;
        if encoding::encode(&parsed.syntax().to_string()) != bytes {
            faults += 1;
            println!("{path}: the tree's text differs from the file");
        }
        let errors = parsed.errors().iter().map(|error| (error.range, error.message.as_str()));
        let glued = parsed.glued_words().iter().map(|&range| (range, "punctuation touches a word"));
        for (range, message) in errors.chain(glued) {
            faults += 1;
            let line = text[..range.start().into()].matches('\n').count() + 1;
            println!("{path}:{line}: {message}");
        }
    }
    println!("{files} files, {faults} faults");
    Ok(ExitCode::from(u8::from(faults > 0)))
}
