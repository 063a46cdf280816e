//! Where a new name belongs among others.

use std::path::Path;

use super::likeness::common_start;
use crate::edits::layout::Side;
use crate::edits::words::{Naming, name_of};

/// Names that share so many letters at their start are a family, and stand together.
const FAMILY_START: usize = 4;

/// The neighbour beside which `path` belongs. That is its place in the alphabet if the names are mostly
/// in order. Otherwise it is after its family, or else at the end.
pub(super) fn position<'n, 'a>(
    neighbours: &[&'n Naming<'a>],
    path: &Path,
) -> (&'n Naming<'a>, Side) {
    let names: Vec<&str> = neighbours.iter().map(|it| name_of(&it.path)).collect();
    match index_among(&names, name_of(path)) {
        0 => (neighbours[0], Side::Before),
        index => (neighbours[index - 1], Side::After),
    }
}

fn index_among(names: &[&str], new: &str) -> usize {
    let collations: [fn(&str) -> String; 3] =
        [|it| it.to_lowercase().replace('_', ""), str::to_owned, str::to_lowercase];
    let keyed = collations.map(|key| (Vec::from_iter(names.iter().map(|it| key(it))), key(new)));
    let in_order = |keys: &[String]| keys.windows(2).filter(|pair| pair[0] <= pair[1]).count();
    let (keys, key) = keyed.iter().max_by_key(|(keys, _)| in_order(keys)).unwrap_or(&keyed[0]);
    if in_order(keys) * 4 >= (names.len() - 1) * 3 {
        let misplaced = |&index: &usize| {
            let (before, after) = keys.split_at(index);
            before.iter().filter(|it| *it > key).count()
                + after.iter().filter(|it| *it < key).count()
        };
        return (0..=names.len()).min_by_key(misplaced).unwrap_or_default();
    }
    let starts = names.iter().map(|name| common_start(name, new)).enumerate();
    let family = starts.filter(|&(_, length)| length >= FAMILY_START).max_by_key(|&(_, it)| it);
    family.map_or(names.len(), |(index, _)| index + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_follows_the_order_that_the_list_has() {
        let index = |names: &str, new| index_among(&Vec::from_iter(names.split(' ')), new);
        assert_eq!(index("a.c C.c d.c", "B.c"), 1);
        assert_eq!(index("A.c C.c a.c d.c", "b.c"), 3);
        assert_eq!(index("main.c a.c b.c d.c e.c", "c.c"), 3);
        assert_eq!(index("zip.c read_a.c main.c disk.c", "read_b.c"), 2);
        assert_eq!(index("zip.c main.c disk.c", "a.c"), 3);
    }
}
