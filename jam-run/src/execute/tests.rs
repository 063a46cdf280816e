//! Boost's tests in a build, each in one configuration.

mod affected;
mod results;
mod revision;
mod shards;

use std::collections::BTreeSet;

use jam_analysis::boost::{Test, generated_tests};
use jam_analysis::eval::Evaluator;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::report::TestName;
pub(super) use affected::affected_nodes;
pub(super) use results::{Results, Standing};
pub(crate) use revision::Revision;
pub(super) use shards::shard_of_each;

/// The actions that run a test's program.
const RUNNERS: [&[u8]; 2] = [b"testing.capture-output", b"testing.unit-test"];

/// One test in one configuration.
pub(super) struct Case {
    pub(super) name: TestName,
    pub(super) test: Test,
}

pub(super) fn runs_test(rule: &[u8]) -> bool {
    RUNNERS.contains(&rule)
}

/// The tests of the build, in an order that every checkout agrees on. `arguments` is the command line.
pub(super) fn cases(evaluator: &Evaluator, arguments: &[String]) -> Vec<Case> {
    let mut products = FxHashSet::default();
    let mut tests = generated_tests(evaluator);
    tests.retain(|test| test.product.as_ref().map_or(true, |&product| products.insert(product)));
    let named: BTreeSet<&str> = (arguments.iter().filter(|word| !word.starts_with('-')))
        .filter_map(|word| Some(word.split_once('=')?.0))
        .chain(varying_features(&tests))
        .collect();
    let mut cases: Vec<Case> = (tests.iter())
        .map(|test| {
            let (name, project) = (test.name.clone(), test.project.clone());
            Case {
                name: TestName { project, name, configuration: configuration(test, &named) },
                test: test.clone(),
            }
        })
        .collect();
    cases.sort_by(|one, other| one.name.cmp(&other.name));
    cases.dedup_by(|one, other| one.name == other.name && one.test.product == other.test.product);
    cases
}

fn feature_and_value(property: &str) -> Option<(&str, &str)> {
    property.strip_prefix('<')?.split_once('>')
}

/// The features that tell two builds of one test apart in one variant, as a default build may ask.
fn varying_features(tests: &[Test]) -> BTreeSet<&str> {
    let (mut firsts, mut features) = (FxHashMap::default(), BTreeSet::new());
    for test in tests {
        let key = (&test.project, &test.name, configuration(test, &BTreeSet::new()));
        let first: &Test = firsts.entry(key).or_insert(test);
        let own = test.properties.iter().filter(|property| !first.properties.contains(property));
        features.extend(own.filter_map(|property| Some(feature_and_value(property)?.0)));
    }
    features.retain(|feature| !feature.contains(':'));
    features
}

/// The words of a command line that ask for a test's toolset, its variant and the `named` features.
fn configuration(test: &Test, named: &BTreeSet<&str>) -> Vec<String> {
    let properties = || test.properties.iter().filter_map(|property| feature_and_value(property));
    let word = |(feature, value): (&str, &str)| {
        let is_part = |(other, _): &(&str, &str)| other.starts_with(&format!("{feature}-{value}:"));
        let parts: String =
            properties().filter(is_part).map(|(_, part)| format!("-{part}")).collect();
        format!("{feature}={value}{parts}")
    };
    let others = named.iter().copied().filter(|feature| !matches!(*feature, "toolset" | "variant"));
    let features = ["toolset", "variant"].into_iter().chain(others);
    features.flat_map(|feature| properties().filter(move |it| it.0 == feature)).map(word).collect()
}
