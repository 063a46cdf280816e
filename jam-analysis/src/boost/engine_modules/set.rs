//! `set`: lists taken as sets, and a class of sets.

use rustc_hash::FxHashSet;

use super::{EngineModule, engine_boolean, rule};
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
                |eval| Ok(eval.field(0).without(&eval.field(1))),
                "Returns the elements of `set1` that `set2` lacks, in their order.",
            )
            .pure(),
            rule(
                &["intersection"],
                "set1 * : set2 *",
                intersection,
                "Returns the elements of `set2` that `set1` has too, in their order.",
            )
            .pure(),
            rule(
                &["equal"],
                "set1 * : set2 *",
                |eval| {
                    let (left, right) = (eval.field(0), eval.field(1));
                    engine_boolean(
                        left.without(&right).is_empty() && right.without(&left).is_empty(),
                    )
                },
                "Says whether two lists have the same elements, in whatever order and number.",
            )
            .pure(),
        ],
    )
};

const METHODS: &[Builtin] = &[
    rule(&["__init__"], "", |_| Ok(List::EMPTY), "Makes an empty set."),
    rule(&["add"], "elements *", add, "Adds the elements that the set lacks."),
    rule(
        &["contains"],
        "element",
        |eval| {
            let element = eval.first_or_empty(0);
            engine_boolean(this(eval).members.contains(&element))
        },
        "Says whether the set has an element.",
    ),
    rule(
        &["list"],
        "",
        |eval| Ok(this(eval).in_order.clone()),
        "Returns the elements, in the order in which they were added.",
    ),
];

#[derive(Clone, Default)]
pub(super) struct Set {
    members: FxHashSet<Sym>,
    in_order: List,
}

fn this(eval: &mut Evaluator) -> &mut Set {
    let object = eval.stack.frame.module;
    eval.b2_mut().engine.sets.entry(object).or_default()
}

fn add(eval: &mut Evaluator) -> Result<List> {
    let (elements, set) = (eval.field(0), this(eval));
    set.in_order.append(elements.iter().copied().filter(|&new| set.members.insert(new)).collect());
    let length = set.in_order.len();
    eval.check_length(length).map(|()| List::EMPTY)
}

fn intersection(eval: &mut Evaluator) -> Result<List> {
    let (left, right) = (eval.field(0), eval.field(1));
    let is_in_left = List::membership_test(&left, right.len());
    Ok(right.iter().copied().filter(|&element| is_in_left(element)).collect())
}
