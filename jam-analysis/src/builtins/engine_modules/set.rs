//! `set`: lists taken as sets, and a class of sets.

use rustc_hash::FxHashSet;

use super::{EngineModule, answer, rule};
use crate::builtins::Builtin;
use crate::eval::{Evaluator, Result};
use crate::values::{List, Sym};

pub(super) const MODULE: EngineModule = EngineModule {
    class: Some(("set", METHODS)),
    ..EngineModule::new(
        "set",
        "Compares lists as sets, and defines the class `set`.",
        &[
            rule(
                &["difference"],
                "set1 * : set2 *",
                |it| Ok(it.field(0).without(&it.field(1))),
                "Returns the elements of `set1` that `set2` lacks, in their order.",
            ),
            rule(
                &["intersection"],
                "set1 * : set2 *",
                intersection,
                "Returns the elements of `set2` that `set1` has too, in their order.",
            ),
            rule(
                &["equal"],
                "set1 * : set2 *",
                |it| {
                    let (left, right) = (it.field(0), it.field(1));
                    answer(left.without(&right).is_empty() && right.without(&left).is_empty())
                },
                "Says whether two lists have the same elements, in whatever order and number.",
            ),
        ],
    )
};

const METHODS: &[Builtin] = &[
    rule(&["__init__"], "", |_| Ok(List::EMPTY), "Makes an empty set."),
    rule(&["add"], "elements *", add, "Adds the elements that the set lacks."),
    rule(
        &["contains"],
        "element",
        |it| {
            let element = it.first_or_empty(0);
            answer(this(it).members.contains(&element))
        },
        "Says whether the set has an element.",
    ),
    rule(
        &["list"],
        "",
        |it| Ok(this(it).in_order.clone()),
        "Returns the elements, in the order in which they were added.",
    ),
];

#[derive(Default)]
pub(super) struct Set {
    members: FxHashSet<Sym>,
    in_order: List,
}

fn this(it: &mut Evaluator) -> &mut Set {
    it.builtins.engine.sets.entry(it.frame.module).or_default()
}

fn add(it: &mut Evaluator) -> Result<List> {
    let (elements, set) = (it.field(0), this(it));
    set.in_order.append(elements.iter().copied().filter(|&new| set.members.insert(new)).collect());
    let length = set.in_order.len();
    it.check_length(length).map(|()| List::EMPTY)
}

fn intersection(it: &mut Evaluator) -> Result<List> {
    let (left, right) = (it.field(0), it.field(1));
    let is_in_left = List::membership_test(&left, right.len());
    Ok(right.iter().copied().filter(|&element| is_in_left(element)).collect())
}
