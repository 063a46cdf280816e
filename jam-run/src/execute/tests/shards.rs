//! Sharing tests out between several builds.

use std::cmp::Reverse;
use std::time::Duration;

use crate::report::TestName;
use crate::settings::TestTimes;

/// The part, from 0, that each test belongs to. The names must be sorted, so that every checkout gets the
/// same answer. The longest test goes to the part with the least work so far, and so on.
pub(in crate::execute) fn shard_of_each(
    names: &[&TestName],
    count: usize,
    times: &TestTimes,
) -> Vec<usize> {
    let known: Vec<_> =
        names.iter().map(|name| times.get(&(name.class(), name.name.clone()))).collect();
    let total: Duration = known.iter().copied().flatten().sum();
    let usual = total / known.iter().flatten().count().max(1) as u32;
    let time = |index: usize| known[index].copied().unwrap_or(usual).max(Duration::from_millis(1));
    let mut order: Vec<usize> = (0..names.len()).collect();
    order.sort_by_key(|&index| Reverse(time(index)));
    let (mut loads, mut parts) =
        (vec![Duration::ZERO; count.min(names.len())], vec![0; names.len()]);
    for index in order {
        parts[index] = (0..loads.len()).min_by_key(|&part| loads[part]).unwrap_or_default();
        loads[parts[index]] += time(index);
    }
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_are_balanced_by_time_or_else_by_number() {
        let name = |name: &str| TestName {
            project: ".".into(),
            name: name.into(),
            configuration: Vec::new(),
        };
        let names = ["a", "b", "c", "d", "new"].map(name);
        let with_time = |(name, seconds): (&TestName, u64)| {
            ((name.class(), name.name.clone()), Duration::from_secs(seconds))
        };
        let times = names.iter().zip([1, 9, 1, 1]).map(with_time).collect();
        assert_eq!(shard_of_each(&names.each_ref(), 2, &times), [1, 0, 1, 1, 1]);
        assert_eq!(shard_of_each(&names.each_ref(), 2, &TestTimes::default()), [0, 1, 0, 1, 0]);
        assert_eq!(shard_of_each(&names.each_ref(), usize::MAX, &times).iter().max(), Some(&4));
    }
}
