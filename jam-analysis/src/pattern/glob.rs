//! The wildcards of `case` and `Glob`.

/// Whether `pattern` matches all of `text`. It may hold `*`, `?`, `[a-z]`, `[^a-z]` and `\x`.
pub fn glob_matches(mut pattern: &[u8], mut text: &[u8]) -> bool {
    // Only the last `*` ever needs to backtrack, which keeps matching polynomial.
    let mut retry: Option<(&[u8], &[u8])> = None;
    loop {
        if let [b'*', rest @ ..] = pattern {
            pattern = rest;
            retry = Some((pattern, text));
            continue;
        }
        let Some((&byte, later)) = text.split_first() else { return pattern.is_empty() };
        (pattern, text) = match (after_one(pattern, byte), retry) {
            (Some(rest), _) => (rest, later),
            (None, Some((after_star, [_, skipped @ ..]))) => *retry.insert((after_star, skipped)),
            (None, _) => return false,
        };
    }
}

/// The rest of `pattern`, if its first element matches `byte`.
fn after_one(pattern: &[u8], byte: u8) -> Option<&[u8]> {
    match pattern {
        [b'?', rest @ ..] => Some(rest),
        [b'[', rest @ ..] => {
            let (is_negated, rest) =
                rest.strip_prefix(b"^").map_or((false, rest), |rest| (true, rest));
            let close = 1 + rest.get(1..)?.iter().position(|&member| member == b']')?;
            (class_holds(&rest[..close], byte) != is_negated).then(|| &rest[close + 1..])
        }
        [b'\\', literal, rest @ ..] | [literal, rest @ ..] => (*literal == byte).then_some(rest),
        [] => None,
    }
}

fn class_holds(mut members: &[u8], byte: u8) -> bool {
    while let [first, b'-', last, rest @ ..] | [first @ last, rest @ ..] = members {
        if (*first..=*last).contains(&byte) {
            return true;
        }
        members = rest;
    }
    false
}

#[cfg(test)]
mod tests {
    use super::glob_matches;

    #[test]
    fn wildcards() {
        let matches = |pattern: &str, text: &str| glob_matches(pattern.as_bytes(), text.as_bytes());
        for (pattern, text) in [
            ("*a*b", "xaab"),
            ("[]a]", "]"),
            ("[^]a]", "b"),
            ("[a-]", "-"),
            ("\\*", "*"),
            ("*", ""),
        ] {
            assert!(matches(pattern, text), "{pattern} {text}");
        }
        for (pattern, text) in [("*a", "ab"), ("[a", "a"), ("[!a]", "b"), ("?", ""), ("", "a")] {
            assert!(!matches(pattern, text), "{pattern} {text}");
        }
        assert!(!matches(&"*a".repeat(40), &format!("{}b", "a".repeat(200))));
    }
}
