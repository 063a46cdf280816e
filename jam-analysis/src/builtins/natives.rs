//! The engine's versions of rules in Boost.Build's library, which asks for them by `NATIVE_RULE`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{BOOST, Builtin, Function, rule};
use crate::eval::{Evaluator, Result};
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
    Native { module, version: 1, rule: rule(BOOST, names, signature, function, "") }
}

impl Native {
    /// For a rule that the library of B2 5 does not define in Jam at all.
    const fn documented(self, documentation: &'static str) -> Native {
        Native { rule: Builtin { documentation, ..self.rule }, ..self }
    }
}

const NATIVES: &[Native] = &[
    native("class@order", &["add-pair"], "first second", add_pair),
    native("class@order", &["order"], "objects *", order)
        .documented("Returns the objects in an order that keeps to every pair that was added."),
    native("class@property-set", &["get"], "feature", property_values),
    native("class@property-set", &["contains-features"], "features *", contains_features),
    native("path", &["exists"], "location", path_exists),
    native("property-set", &["create"], "raw-properties *", create_property_set).documented(
        "Returns the one `property-set` object for these properties, in whatever order.",
    ),
    native("regex", &["split"], "string separator", split),
    native("regex", &["replace"], "string match replacement", replace),
    Native {
        version: 2,
        ..native("regex", &["transform"], "list * : pattern : indices *", transform)
    },
    native("sequence", &["select-highest-ranked"], "elements * : rank *", select_highest_ranked)
        .documented("Returns the elements whose number in `rank` is the highest."),
    native("sequence", &["transform"], "function + : sequence *", transform_sequence),
    native("sequence", &["unique"], "list * : stable ?", unique).documented(
        "Returns each element once: sorted, or with `stable` in the order of first use.",
    ),
    native("set", &["difference"], "B * : A *", |it| Ok(it.field(0).without(&it.field(1)))),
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

/// An `order` keeps what must follow each element in a variable of that name.
fn add_pair(it: &mut Evaluator) -> Result<List> {
    if let [first, second] = *it.field(0) {
        it.modules[it.frame.module].cell(first).append(second.into());
    }
    Ok(List::EMPTY)
}

/// A depth-first topological sort, which leaves unrelated elements in their order.
fn order(it: &mut Evaluator) -> Result<List> {
    let objects = it.field(0);
    let positions: FxHashMap<Sym, usize> =
        objects.iter().copied().zip(0..objects.len()).rev().collect();
    let mut is_seen = vec![false; objects.len()];
    let mut finished = Vec::new();
    let followers = |index: usize| {
        it.variable(it.frame.module, objects[index]).iter().filter_map(|it| positions.get(it))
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

/// Those of the current property set's properties that start with `feature`. They are sorted.
fn properties_of(it: &Evaluator, feature: Sym) -> &[Sym] {
    let (all, feature) = (it.variable(it.frame.module, Sym::SELF_RAW), &it.strings[feature]);
    let later = &all[all.partition_point(|&property| &it.strings[property] < feature)..];
    &later
        [..later.iter().take_while(|&&property| it.strings[property].starts_with(feature)).count()]
}

fn property_values(it: &mut Evaluator) -> Result<List> {
    let feature = it.first_or_empty(0);
    let (properties, start) = (List::from(properties_of(it, feature)), it.strings[feature].len());
    Ok(properties
        .iter()
        .map(|&property| it.strings.part(property, start..it.strings[property].len()))
        .collect())
}

fn contains_features(it: &mut Evaluator) -> Result<List> {
    it.truth(it.field(0).iter().all(|&feature| !properties_of(it, feature).is_empty()))
}

fn path_exists(it: &mut Evaluator) -> Result<List> {
    let path = it.first(0).filter(|&path| path != Sym::EMPTY).unwrap_or(Sym::DOT);
    let exists = it.metadata(path).is_some();
    it.truth(exists)
}

fn create_property_set(it: &mut Evaluator) -> Result<List> {
    // The order of the symbols is as good a key as that of their text, and far quicker to get.
    let mut key = it.field(0).to_vec();
    key.sort_unstable();
    key.dedup();
    let key = List::from(key);
    if let Some(&known) = it.builtins.property_sets.get(&key) {
        return Ok(known.into());
    }
    let (module, new, class) = (it.frame.module, it.intern("new"), it.intern("property-set"));
    let made = it.call_by_name(new, module, &[class.into()])?;
    let Some(&name) = made.first() else { return Ok(made) };
    let (object, properties) = (it.modules.named(Some(name)), List::from(it.sorted(&key)));
    *it.modules[object].cell(Sym::SELF_RAW) = properties.clone();
    it.builtins.property_sets.insert(key, name);
    for &property in properties.iter() {
        if !it.strings[property].starts_with(b"<") || !it.strings[property].contains(&b'>') {
            let message = it.intern([b"Invalid property: '", &it.strings[property], b"'"].concat());
            let (errors, error) = (it.intern("errors"), it.intern("errors.error"));
            it.import_module(errors, module);
            it.call_by_name(error, module, &[message.into()])?;
        }
    }
    Ok(made)
}

/// Where `source` matches in `text`, one match after another. Each search takes the rest of the
/// text for the whole, so `^` matches again.
fn separators(it: &mut Evaluator, text: Sym, source: Sym) -> Vec<std::ops::Range<usize>> {
    let Some(pattern) = it.pattern(source) else { return Vec::new() };
    let (text, mut start, mut found) = (&it.strings[text], 0, Vec::new());
    while let Some(range) = text.get(start..).and_then(|rest| pattern.find_whole(rest)) {
        found.push(start + range.start..start + range.end);
        start += range.end.max(1);
    }
    found
}

fn split(it: &mut Evaluator) -> Result<List> {
    let [text, separator] = *it.field(0) else { return Ok(List::EMPTY) };
    let (mut start, mut pieces) = (0, Vec::new());
    for separator in separators(it, text, separator) {
        pieces.push(it.strings.part(text, start..separator.start));
        start = separator.end;
    }
    pieces.push(it.strings.part(text, start..it.strings[text].len()));
    it.check_length(pieces.len()).map(|()| pieces.into())
}

fn replace(it: &mut Evaluator) -> Result<List> {
    let [text, source, replacement] = *it.field(0) else { return Ok(List::EMPTY) };
    let (mut start, mut result) = (0, Vec::new());
    for found in separators(it, text, source) {
        result.extend_from_slice(&it.strings[text][start..found.start]);
        result.extend_from_slice(&it.strings[replacement]);
        it.check_size(result.len())?;
        start = found.end;
    }
    result.extend_from_slice(&it.strings[text][start..]);
    it.one(result)
}

fn transform(it: &mut Evaluator) -> Result<List> {
    let source = it.first_or_empty(1);
    let indices = it.first(2).map_or(Sym::ONE.into(), |_| it.field(2));
    let mut results = Vec::new();
    for &text in it.field(0).iter() {
        let groups = it.groups(source, text)?;
        for &index in indices.iter() {
            let group = match usize::try_from(leading_integer(&it.strings[index])) {
                Ok(0) => {
                    let whole = it
                        .pattern(source)
                        .and_then(|pattern| pattern.find_whole(&it.strings[text]));
                    whole.map(|whole| it.strings.part(text, whole))
                }
                index => index.ok().and_then(|index| groups.get(index - 1).copied()),
            };
            results.extend(group.filter(|&group| group != Sym::EMPTY));
        }
        it.check_length(results.len())?;
    }
    Ok(results.into())
}

fn select_highest_ranked(it: &mut Evaluator) -> Result<List> {
    let ranks: Vec<i64> =
        it.field(1).iter().map(|&rank| leading_integer(&it.strings[rank])).collect();
    let highest = ranks.iter().fold(-1, |highest, &rank| rank.max(highest));
    Ok(it
        .field(0)
        .iter()
        .zip(ranks)
        .filter(|&(_, rank)| rank == highest)
        .map(|(&element, _)| element)
        .collect())
}

/// Sorts too, unless the order is to be stable. Projects rely on that.
fn unique(it: &mut Evaluator) -> Result<List> {
    let elements = it.field(0);
    if it.first(1).is_some() {
        let mut seen = FxHashSet::default();
        return Ok(elements.iter().copied().filter(|&element| seen.insert(element)).collect());
    }
    let mut elements = it.sorted(&elements);
    elements.dedup();
    Ok(elements.into())
}

fn transform_sequence(it: &mut Evaluator) -> Result<List> {
    let function = it.field(0);
    let (Some(&name), Some(caller)) = (function.first(), it.callers.last()) else {
        return Ok(List::EMPTY);
    };
    let (module, mut results) = (caller.module, List::EMPTY);
    for &element in it.field(1).iter() {
        let arguments = function[1..].iter().copied().chain([element]).collect();
        results.append(it.call_by_name(name, module, &[arguments])?);
        it.check_length(results.len())?;
    }
    Ok(results)
}
