//! Maps ranges between the text that was evaluated and the present text of the same file.

use jam_syntax::{TextRange, TextSize};

/// Comparing more lines than this could hold up a request.
const MAX_LINES_COMPARED: usize = 2_000;

/// The runs of bytes that two versions of a text have in common.
#[derive(Debug)]
pub(crate) struct Alignment(Vec<CommonRun>);

/// A run of equal bytes, with its offset in each version.
#[derive(Debug, Clone, Copy)]
struct CommonRun {
    old: usize,
    new: usize,
    length: usize,
}

impl Alignment {
    pub(crate) fn between(old: &str, new: &str) -> Alignment {
        let (old, new) = (old.as_bytes(), new.as_bytes());
        let prefix = old.iter().zip(new).take_while(|(a, b)| a == b).count();
        let tails = old[prefix..].iter().rev().zip(new[prefix..].iter().rev());
        let suffix = tails.take_while(|(a, b)| a == b).count();
        let mut common = vec![CommonRun { old: 0, new: 0, length: prefix }];
        let (old_end, new_end) = (old.len() - suffix, new.len() - suffix);
        common.extend(common_lines(&old[prefix..old_end], &new[prefix..new_end], prefix));
        common.push(CommonRun { old: old_end, new: new_end, length: suffix });
        Alignment(common)
    }

    pub(crate) fn to_old(&self, range: TextRange) -> Option<TextRange> {
        self.map(range, |common| (common.new, common.old))
    }

    pub(crate) fn to_new(&self, range: TextRange) -> Option<TextRange> {
        self.map(range, |common| (common.old, common.new))
    }

    /// Maps a range whose first and last bytes are in both versions. `sides` picks the direction.
    fn map(&self, range: TextRange, sides: fn(&CommonRun) -> (usize, usize)) -> Option<TextRange> {
        let map = |offset: usize| {
            self.0.iter().find_map(|common| {
                let (from, to) = sides(common);
                (from..from + common.length).contains(&offset).then(|| offset - from + to)
            })
        };
        let start = map(range.start().into())?;
        let end = if range.is_empty() { start } else { map(usize::from(range.end()) - 1)? + 1 };
        Some(TextRange::new(TextSize::new(start as u32), TextSize::new(end as u32)))
    }
}

/// The lines that `old` and `new` share. Both start at `offset` in their texts.
fn common_lines(old: &[u8], new: &[u8], offset: usize) -> Vec<CommonRun> {
    let [old, new] =
        [old, new].map(|text| text.split_inclusive(|&byte| byte == b'\n').collect::<Vec<_>>());
    if old.len().max(new.len()) > MAX_LINES_COMPARED {
        return Vec::new();
    }
    let length = |lines: &[&[u8]]| lines.iter().map(|line| line.len()).sum::<usize>();
    let (mut old_offset, mut new_offset) = (offset, offset);
    let mut common = Vec::new();
    for operation in similar::capture_diff_slices(similar::Algorithm::Myers, &old, &new) {
        let old_length = length(&old[operation.old_range()]);
        if operation.tag() == similar::DiffTag::Equal {
            common.push(CommonRun { old: old_offset, new: new_offset, length: old_length });
        }
        old_offset += old_length;
        new_offset += length(&new[operation.new_range()]);
    }
    common
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_between_two_edits_keeps_its_place() {
        let (old, new) =
            ("A = 1 ;\nEcho $(A) ;\nB = 2 ;\n", "# é\nA = 11 ;\nEcho $(A) ;\nB = 3 ;\n");
        let range = |text: &str, part: &str| {
            TextRange::at(TextSize::new(text.find(part).unwrap() as u32), TextSize::of(part))
        };
        let alignment = Alignment::between(old, new);
        assert_eq!(alignment.to_old(range(new, "$(A)")), Some(range(old, "$(A)")));
        assert_eq!(alignment.to_new(range(old, "$(A)")), Some(range(new, "$(A)")));
        assert_eq!(alignment.to_old(range(new, "3")), None);
    }
}
