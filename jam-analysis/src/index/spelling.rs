//! Finds the name that was probably meant.

/// Shorter names are too close to each other for a slip to be told from intent.
const SHORTEST_NAME: usize = 4;
/// From this length on, two slips are allowed.
const LONG_NAME: usize = 12;
const LONGEST_NAME: usize = 200;
const MOST_SUGGESTIONS: usize = 3;

/// How many slips of the keyboard turn `known` into `typed`, if that is a plausible number.
fn slips(typed: &str, known: &str) -> Option<usize> {
    if typed == known || typed.len().abs_diff(known.len()) > 2 {
        return None;
    }
    if typed.eq_ignore_ascii_case(known) {
        return Some(0);
    }
    let allowed = match typed.len().max(known.len()) {
        ..SHORTEST_NAME | LONGEST_NAME.. => return None,
        SHORTEST_NAME..LONG_NAME => 1,
        _ => 2,
    };
    // A slip adds or removes at most two letters, which rules out most pairs cheaply.
    let letters = |name: &str| name.bytes().fold(0_u128, |set, byte| set | 1 << (byte & 127));
    if (letters(typed) ^ letters(known)).count_ones() as usize > 2 * allowed {
        return None;
    }
    Some(strsim::osa_distance(typed, known)).filter(|&distance| distance <= allowed)
}

/// The candidates that `typed` is the nearest miss of, sorted.
pub(crate) fn nearest<S: AsRef<str>>(
    typed: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Vec<String> {
    let score =
        |candidate: S| Some((slips(typed, candidate.as_ref())?, candidate.as_ref().to_owned()));
    let mut scored: Vec<(usize, String)> = candidates.into_iter().filter_map(score).collect();
    scored.sort();
    scored.dedup();
    let fewest = scored.first().map(|(slips, _)| *slips);
    let best = scored.into_iter().take_while(|(slips, _)| Some(*slips) == fewest);
    best.map(|(_, name)| name).take(MOST_SUGGESTIONS).collect()
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn only_the_nearest_names_are_offered() {
        assert_eq!(nearest("Mian", ["Main", "Mean1", "Library"]), ["Main"]);
        assert_eq!(nearest("main", ["Main", "rain"]), ["Main"]);
        assert_eq!(nearest("Lint", ["Link", "Line"]), ["Line", "Link"]);
        assert!(nearest("Cd", ["Cc"]).is_empty());
    }
}
