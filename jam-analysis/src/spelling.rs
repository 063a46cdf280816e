//! Finds the name that was probably meant, for "did you mean" messages.
//!
//! [`near_misses`] is strict, because a lint takes a match as evidence that a name is wrong.
//! [`suggestions`] is lenient, because its caller already knows that the name is wrong.

/// Shorter names are too close to each other for a typo to be told from intent.
const MIN_NAME_LENGTH: usize = 4;
/// A near miss of a name this long may have two edits instead of one.
const LONG_NAME_LENGTH: usize = 12;
const MAX_NAME_LENGTH: usize = 200;
/// A suggestion may have one edit for every three bytes, up to this many.
const MAX_SUGGESTION_EDITS: usize = 4;
const MAX_RESULTS: usize = 3;

/// The number of insertions, deletions, replacements and swaps that turn one name into the other.
pub fn edit_distance(one: &str, other: &str) -> usize {
    strsim::osa_distance(one, other)
}

/// The candidates that `typed` is most likely a typo of, sorted.
pub fn near_misses<S: AsRef<str>>(
    typed: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Vec<String> {
    best_ranked(candidates, |candidate| typo_distance(typed, candidate))
}

/// The rules or targets that are closest to the unknown name `typed`, sorted.
///
/// A candidate's grist is ignored, and letter case only breaks ties. Names that start with a dot
/// are private by convention, and are never suggested.
pub fn suggestions<S: AsRef<str>>(
    typed: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Vec<String> {
    let lower_case = typed.to_lowercase();
    let tolerance = typed.len().div_ceil(3).min(MAX_SUGGESTION_EDITS);
    best_ranked(candidates, |candidate| {
        let bare = without_grist(candidate);
        if candidate.starts_with('.') || bare.len().abs_diff(lower_case.len()) > tolerance {
            return None;
        }
        let distance = edit_distance(&lower_case, &bare.to_lowercase());
        (distance <= tolerance).then(|| (distance, edit_distance(typed, bare)))
    })
}

/// A target's name as people write it: `main.o` for `<src!app>main.o`.
pub fn without_grist(name: &str) -> &str {
    name.strip_prefix('<').and_then(|rest| rest.split_once('>')).map_or(name, |(_, bare)| bare)
}

/// The first few candidates, in sorted order, of those that share the lowest rank.
fn best_ranked<S: AsRef<str>, Rank: Ord + Copy>(
    candidates: impl IntoIterator<Item = S>,
    rank: impl Fn(&str) -> Option<Rank>,
) -> Vec<String> {
    let mut ranked: Vec<(Rank, String)> = candidates
        .into_iter()
        .filter_map(|name| Some((rank(name.as_ref())?, name.as_ref().to_owned())))
        .collect();
    ranked.sort();
    ranked.dedup();
    let Some(&(best, _)) = ranked.first() else { return Vec::new() };
    let tied = ranked.into_iter().take_while(|(rank, _)| *rank == best);
    tied.map(|(_, name)| name).take(MAX_RESULTS).collect()
}

/// The edit distance from `known` to `typed`, if it is small enough for a typo.
fn typo_distance(typed: &str, known: &str) -> Option<usize> {
    if typed == known || typed.len().abs_diff(known.len()) > 2 {
        return None;
    }
    if typed.eq_ignore_ascii_case(known) {
        return Some(0);
    }
    let allowed = match typed.len().max(known.len()) {
        ..MIN_NAME_LENGTH | MAX_NAME_LENGTH.. => return None,
        MIN_NAME_LENGTH..LONG_NAME_LENGTH => 1,
        _ => 2,
    };
    // An edit changes a name's set of letters by at most two, which rules out most pairs cheaply.
    let letters = |name: &str| name.bytes().fold(0_u128, |set, byte| set | 1 << (byte & 127));
    if (letters(typed) ^ letters(known)).count_ones() as usize > 2 * allowed {
        return None;
    }
    let distance = edit_distance(typed, known);
    (distance <= allowed).then_some(distance)
}

#[cfg(test)]
mod tests {
    use super::{near_misses, suggestions};

    #[test]
    fn only_the_nearest_names_are_near_misses() {
        assert_eq!(near_misses("Mian", ["Main", "Mean1", "Library"]), ["Main"]);
        assert_eq!(near_misses("main", ["Main", "rain"]), ["Main"]);
        assert_eq!(near_misses("Lint", ["Link", "Line"]), ["Line", "Link"]);
        assert!(near_misses("Cd", ["Cc"]).is_empty());
    }

    #[test]
    fn suggestions_allow_more_edits_and_ignore_grist() {
        assert_eq!(suggestions("Cd", ["Cc"]), ["Cc"]);
        assert_eq!(suggestions("mian.o", ["<app>main.o", "util.o"]), ["<app>main.o"]);
        assert_eq!(suggestions("Mian", ["MAIN", "Main"]), ["Main"]);
        assert!(suggestions("hidden", [".hidden"]).is_empty());
    }
}
