//! The engine's versions of rules in Boost.Build's library, which asks for them by `NATIVE_RULE`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::rule;
use crate::builtins::Builtin;
use crate::eval::{Evaluator, Function, Result};
use crate::values::{List, Sym, leading_integer};

pub(super) struct Native {
    module: &'static str,
    pub(super) version: i64,
    pub(super) rule: Builtin,
}

const fn native(
    module: &'static str,
    names: &'static [&'static str],
    signature: &'static str,
    function: Function,
) -> Native {
    // The library documents these rules where it defines them in Jam.
    Native { module, version: 1, rule: rule(names, signature, function, "") }
}

impl Native {
    const fn pure(self) -> Native {
        Native { rule: self.rule.pure(), ..self }
    }

    /// Documents a rule that the library of B2 5 does not define in Jam at all.
    const fn documented(self, documentation: &'static str) -> Native {
        Native { rule: self.rule.documented(documentation), ..self }
    }
}

const NATIVES: &[Native] = &[
    native("class@order", &["add-pair"], "first second", add_pair),
    native("class@order", &["order"], "objects *", order)
        .documented("Returns the objects in an order that keeps to every pair that was added."),
    native("class@property-set", &["get"], "feature", property_values).pure(),
    native("class@property-set", &["contains-features"], "features *", contains_features).pure(),
    native("path", &["exists"], "location", path_exists),
    native("property-set", &["create"], "raw-properties *", create_property_set).pure().documented(
        "Returns the one `property-set` object for these properties, in whatever order.",
    ),
    native("regex", &["split"], "string separator", split).pure(),
    native("regex", &["replace"], "string match replacement", replace).pure(),
    Native {
        version: 2,
        ..native("regex", &["transform"], "list * : pattern : indices *", transform).pure()
    },
    native("sequence", &["select-highest-ranked"], "elements * : rank *", select_highest_ranked)
        .pure()
        .documented("Returns the elements whose number in `rank` is the highest."),
    native("sequence", &["transform"], "function + : sequence *", transform_sequence).pure(),
    native("sequence", &["unique"], "list * : stable ?", unique).pure().documented(
        "Returns each element once: sorted, or with `stable` in the order of first use.",
    ),
    native("set", &["difference"], "B * : A *", |eval| Ok(eval.field(0).without(&eval.field(1))))
        .pure(),
];

/// The rules that have no definition in B2 5's library, each after its module or class.
pub(crate) fn without_source() -> impl Iterator<Item = (&'static str, &'static Builtin)> {
    let documented = NATIVES.iter().filter(|native| !native.rule.documentation.is_empty());
    documented.map(|native| (native.module.trim_start_matches("class@"), &native.rule))
}

pub(super) fn find(module: &[u8], name: &[u8]) -> Option<&'static Native> {
    NATIVES.iter().find(|native| {
        native.module.as_bytes() == module && native.rule.names[0].as_bytes() == name
    })
}

/// Adds a pair to an `order` object, which keeps what must follow each element in a variable of that name.
fn add_pair(eval: &mut Evaluator) -> Result<List> {
    if let [first, second] = *eval.field(0) {
        eval.state.modules[eval.stack.frame.module].cell(first).append(second.into());
    }
    Ok(List::EMPTY)
}

/// A depth-first topological sort, which leaves unrelated elements in their order.
fn order(eval: &mut Evaluator) -> Result<List> {
    let objects = eval.field(0);
    let positions: FxHashMap<Sym, usize> =
        objects.iter().copied().zip(0..objects.len()).rev().collect();
    let mut is_seen = vec![false; objects.len()];
    let mut finished = Vec::new();
    let followers = |index: usize| {
        eval.variable(eval.stack.frame.module, objects[index])
            .iter()
            .filter_map(|name| positions.get(name))
    };
    for start in (0..objects.len()).rev() {
        if std::mem::replace(&mut is_seen[start], true) {
            continue;
        }
        let mut path = vec![(start, followers(start))];
        while let Some((index, rest)) = path.last_mut() {
            match rest.find(|&&next| !std::mem::replace(&mut is_seen[next], true)) {
                Some(&next) => path.push((next, followers(next))),
                None => {
                    finished.push(objects[*index]);
                    path.pop();
                }
            }
        }
    }
    Ok(finished.into_iter().rev().collect())
}

/// The properties of the current set that start with `feature`. A set's properties are sorted.
fn properties_of(eval: &Evaluator, feature: Sym) -> &[Sym] {
    let (all, feature) =
        (eval.variable(eval.stack.frame.module, Sym::SELF_RAW), &eval.strings[feature]);
    let later = &all[all.partition_point(|&property| &eval.strings[property] < feature)..];
    &later[..later
        .iter()
        .take_while(|&&property| eval.strings[property].starts_with(feature))
        .count()]
}

fn property_values(eval: &mut Evaluator) -> Result<List> {
    eval.note_read(eval.stack.frame.module, Sym::SELF_RAW);
    let feature = eval.first_or_empty(0);
    let (properties, start) =
        (List::from(properties_of(eval, feature)), eval.strings[feature].len());
    Ok(properties
        .iter()
        .map(|&property| eval.strings.part(property, start..eval.strings[property].len()))
        .collect())
}

fn contains_features(eval: &mut Evaluator) -> Result<List> {
    eval.note_read(eval.stack.frame.module, Sym::SELF_RAW);
    eval.boolean(eval.field(0).iter().all(|&feature| !properties_of(eval, feature).is_empty()))
}

fn path_exists(eval: &mut Evaluator) -> Result<List> {
    let path = eval.first(0).filter(|&path| path != Sym::EMPTY).unwrap_or(Sym::DOT);
    let exists = eval.metadata(path).is_some();
    eval.boolean(exists)
}

fn create_property_set(eval: &mut Evaluator) -> Result<List> {
    // The order of the symbols is as good a key as that of their text, and far quicker to get.
    let mut key = eval.field(0).to_vec();
    key.sort_unstable();
    key.dedup();
    let key = List::from(key);
    if let Some(&known) = eval.b2().property_sets.get(&key) {
        return Ok(known.into());
    }
    eval.note_side_effect();
    let (module, new, class) =
        (eval.stack.frame.module, eval.intern("new"), eval.intern("property-set"));
    let made = eval.call_by_name(new, module, &[class.into()])?;
    let Some(&name) = made.first() else { return Ok(made) };
    let (object, properties) =
        (eval.state.modules.named(Some(name)), List::from(eval.sorted(&key)));
    *eval.state.modules[object].cell(Sym::SELF_RAW) = properties.clone();
    eval.b2_mut().property_sets.insert(key, name);
    for &property in properties.iter() {
        if !eval.strings[property].starts_with(b"<") || !eval.strings[property].contains(&b'>') {
            let message =
                eval.intern([b"Invalid property: '", &eval.strings[property], b"'"].concat());
            let (errors, error) = (eval.intern("errors"), eval.intern("errors.error"));
            eval.import_module(errors, module);
            eval.call_by_name(error, module, &[message.into()])?;
        }
    }
    Ok(made)
}

/// Where `source` matches in `text`, one match after another. Each search takes the rest of the
/// text for the whole, so `^` matches again.
fn separators(eval: &mut Evaluator, text: Sym, source: Sym) -> Vec<std::ops::Range<usize>> {
    let Some(pattern) = eval.pattern(source) else { return Vec::new() };
    let (text, mut start, mut found) = (&eval.strings[text], 0, Vec::new());
    while let Some(range) = text.get(start..).and_then(|rest| pattern.find_whole(rest)) {
        found.push(start + range.start..start + range.end);
        start += range.end.max(1);
    }
    found
}

fn split(eval: &mut Evaluator) -> Result<List> {
    let [text, separator] = *eval.field(0) else { return Ok(List::EMPTY) };
    let (mut start, mut pieces) = (0, Vec::new());
    for separator in separators(eval, text, separator) {
        pieces.push(eval.strings.part(text, start..separator.start));
        start = separator.end;
    }
    pieces.push(eval.strings.part(text, start..eval.strings[text].len()));
    eval.check_length(pieces.len()).map(|()| pieces.into())
}

fn replace(eval: &mut Evaluator) -> Result<List> {
    let [text, source, replacement] = *eval.field(0) else { return Ok(List::EMPTY) };
    let (mut start, mut result) = (0, Vec::new());
    for found in separators(eval, text, source) {
        result.extend_from_slice(&eval.strings[text][start..found.start]);
        result.extend_from_slice(&eval.strings[replacement]);
        eval.check_size(result.len())?;
        start = found.end;
    }
    result.extend_from_slice(&eval.strings[text][start..]);
    eval.single(result)
}

fn transform(eval: &mut Evaluator) -> Result<List> {
    let source = eval.first_or_empty(1);
    let indices = eval.first(2).map_or(Sym::ONE.into(), |_| eval.field(2));
    let mut results = Vec::new();
    for &text in eval.field(0).iter() {
        let groups = eval.groups(source, text)?;
        for &index in indices.iter() {
            let group = match usize::try_from(leading_integer(&eval.strings[index])) {
                Ok(0) => {
                    let whole = eval
                        .pattern(source)
                        .and_then(|pattern| pattern.find_whole(&eval.strings[text]));
                    whole.map(|whole| eval.strings.part(text, whole))
                }
                index => index.ok().and_then(|index| groups.get(index - 1).copied()),
            };
            results.extend(group.filter(|&group| group != Sym::EMPTY));
        }
        eval.check_length(results.len())?;
    }
    Ok(results.into())
}

fn select_highest_ranked(eval: &mut Evaluator) -> Result<List> {
    let ranks: Vec<i64> =
        eval.field(1).iter().map(|&rank| leading_integer(&eval.strings[rank])).collect();
    let highest = ranks.iter().fold(-1, |highest, &rank| rank.max(highest));
    Ok(eval
        .field(0)
        .iter()
        .zip(ranks)
        .filter(|&(_, rank)| rank == highest)
        .map(|(&element, _)| element)
        .collect())
}

/// Drops repeated elements. Projects rely on its sorting them too, unless `stable` is given.
fn unique(eval: &mut Evaluator) -> Result<List> {
    let elements = eval.field(0);
    if eval.first(1).is_some() {
        let mut seen = FxHashSet::default();
        return Ok(elements.iter().copied().filter(|&element| seen.insert(element)).collect());
    }
    let mut elements = eval.sorted(&elements);
    elements.dedup();
    Ok(elements.into())
}

fn transform_sequence(eval: &mut Evaluator) -> Result<List> {
    let function = eval.field(0);
    let (Some(&name), Some(caller)) = (function.first(), eval.stack.callers.last()) else {
        return Ok(List::EMPTY);
    };
    let (module, mut results) = (caller.module, List::EMPTY);
    for &element in eval.field(1).iter() {
        let arguments = function[1..].iter().copied().chain([element]).collect();
        results.append(eval.call_by_name(name, module, &[arguments])?);
        eval.check_length(results.len())?;
    }
    Ok(results)
}
