//! Reads the properties, such as `<link>static`, in a word.

use jam_syntax::{TextRange, TextSize};

/// `<feature>value`, as a part of a word.
#[derive(Debug, Clone, Copy)]
pub struct Property<'t> {
    pub feature: &'t str,
    pub feature_range: TextRange,
    /// The value as it is written, which may hold references.
    pub value: &'t str,
    pub value_range: TextRange,
    /// The property stands before the `:` of a conditional property.
    pub is_condition: bool,
}

/// The properties in the word at `range` of `text`.
pub fn properties(text: &str, range: TextRange) -> Vec<Property<'_>> {
    let word = &text[range];
    let at = |start: usize, part: &str| {
        TextRange::at(range.start() + TextSize::new(start as u32), TextSize::of(part))
    };
    let mut found = Vec::new();
    for (open, _) in word.match_indices('<') {
        let before = word[..open].trim_end_matches(['"', '!', '-']);
        let follows_property = !found.is_empty() && before.ends_with([',', ':']);
        if !(before.is_empty()
            || follows_property
            || before.ends_with('/') && !before.contains('"'))
        {
            continue;
        }
        let Some((feature, rest)) = word[open + 1..].split_once('>') else { continue };
        if !feature.chars().all(|it| it.is_ascii_alphanumeric() || "-_+.".contains(it)) {
            continue;
        }
        let ends = [",<", ",!<", ":<", "/<", ":$(", ":\"<", ":-<", ":@"]
            .map(|separator| rest.find(separator));
        let (value, after) = rest.split_at(ends.into_iter().flatten().min().unwrap_or(rest.len()));
        let value = value.trim_end_matches('"');
        found.push(Property {
            feature,
            feature_range: at(open + 1, feature),
            value,
            value_range: at(open + feature.len() + 2, value),
            is_condition: after.contains(':'),
        });
    }
    found
}
