//! Quicker ways to the results of the rules in which Boost.Build's library spends most time.
//!
//! A shortcut is taken only for a rule whose text is, word for word, the one that it was written
//! for. An observer that must see every step, such as a trace, turns them off.

use jam_syntax::ast::{self, AstNode};

use super::objects;
use crate::eval::{Evaluator, Frame, Procedure, Result};
use crate::lower::program::{RuleDefinition, RuleName, ShortcutId};
use crate::platform::pathname::split_grist;
use crate::values::{List, Sym};

struct Shortcut {
    rule: &'static [u8],
    /// The MD5 hash of the rule's words, joined by spaces, for each known version of the rule.
    text_hashes: &'static [&'static str],
    run: fn(&mut Evaluator, &RuleDefinition) -> Result<List>,
}

const SHORTCUTS: &[Shortcut] = &[
    Shortcut {
        rule: b"split",
        text_hashes: &["4bd8752225e519dbc8d745263c381f40"],
        run: split_properties,
    },
    Shortcut {
        rule: b"find-property-subset",
        text_hashes: &["4590c041f5d1c4195933695af3bb01be"],
        run: find_property_subset,
    },
    Shortcut {
        rule: b"compress-subproperties",
        text_hashes: &["d45f0059654ad467ce28a0b2aa196fa8", "29eb7839a645bdc9e0ad5aeefbf2f020"],
        run: compress_subproperties,
    },
    Shortcut {
        rule: b"do-link-recursively",
        text_hashes: &["c28c8f82dbfb76ada0585fef4411edf7"],
        run: declare_links,
    },
    Shortcut {
        rule: b"glob-tree",
        text_hashes: &["3d0811ae4c5da73de7c0b056c296a9ee"],
        run: glob_tree,
    },
];

/// The place of `feature.split` in [`SHORTCUTS`].
const SPLIT: ShortcutId = ShortcutId(0);

pub(super) fn find(name: &[u8], rule: &ast::Rule) -> Option<ShortcutId> {
    let index = SHORTCUTS.iter().position(|shortcut| shortcut.rule == name)?;
    let tokens = rule.syntax().descendants_with_tokens().filter_map(|element| element.into_token());
    let words: Vec<String> = tokens
        .filter(|token| !token.kind().is_trivia())
        .map(|token| token.text().to_owned())
        .collect();
    let hash = format!("{:x}", md5::compute(words.join(" ")));
    SHORTCUTS[index].text_hashes.contains(&hash.as_str()).then_some(ShortcutId(index as u8))
}

pub(super) fn run(eval: &mut Evaluator, id: ShortcutId, rule: &RuleDefinition) -> Result<List> {
    // The others go by variables and by the host without a note of it.
    if id != SPLIT {
        eval.note_side_effect();
    }
    (SHORTCUTS[usize::from(id.0)].run)(eval, rule)
}

/// `feature.split` depends on its argument alone, so its results are memoized.
fn split_properties(eval: &mut Evaluator, rule: &RuleDefinition) -> Result<List> {
    if !matches!(procedure_called(eval, "regex.split"), Some(Procedure::Builtin(..))) {
        return eval.body_value(&rule.body);
    }
    let text = eval.first_or_empty(0);
    if let Some(known) = eval.b2().split_properties.get(&text) {
        return Ok(known.clone());
    }
    let pieces = eval.body_value(&rule.body)?;
    eval.b2_mut().split_properties.insert(text, pieces.clone());
    Ok(pieces)
}

/// `toolset.find-property-subset` gives the first condition that some properties meet.
fn find_property_subset(eval: &mut Evaluator, rule: &RuleDefinition) -> Result<List> {
    match find_condition(eval) {
        Some(found) => Ok(found),
        None => eval.body_value(&rule.body),
    }
}

/// `feature.compress-subproperties` joins each property with its subproperties. Its Jam text asks
/// about every pair of properties, though only a few of them are subproperties.
fn compress_subproperties(eval: &mut Evaluator, rule: &RuleDefinition) -> Result<List> {
    let (module, subfeature) = (eval.stack.frame.module, eval.strings.intern("subfeature"));
    let (mut parents, mut subproperties) = (Vec::new(), Vec::new());
    for &property in eval.field(0).iter() {
        let feature = split_grist(&eval.strings[property]).0;
        if feature.is_empty() {
            return eval.body_value(&rule.body);
        }
        let attributes = eval.strings.find([feature, b".attributes"].concat());
        let is_sub = attributes.is_some_and(|it| eval.variable(module, it).contains(&subfeature));
        if is_sub { &mut subproperties } else { &mut parents }.push(property);
    }
    let belongs = eval.strings.intern("is-subproperty-of");
    let (mut compressed, mut matched) = (Vec::new(), Vec::new());
    for parent in parents {
        let mut own = Vec::new();
        for &subproperty in &subproperties {
            let pair = [List::from(&[parent, subproperty][..])];
            if !eval.call_by_name(belongs, module, &pair)?.is_empty() {
                own.push(subproperty);
            }
        }
        matched.extend_from_slice(&own);
        own.sort_by_key(|&subproperty| &eval.strings[subproperty]);
        let mut text = eval.strings[parent].to_vec();
        for subproperty in own {
            let whole = &eval.strings[subproperty];
            text.push(b'-');
            text.extend(split_grist(whole).1);
        }
        compressed.push(eval.strings.intern(text));
    }
    // One version of the rule fails on a subproperty that has no parent.
    if !subproperties.iter().all(|subproperty| matched.contains(subproperty)) {
        return eval.body_value(&rule.body);
    }
    Ok(compressed.into_iter().collect())
}

/// `link.do-link-recursively` declares the links to the files of a folder, and returns nothing.
fn declare_links(eval: &mut Evaluator, rule: &RuleDefinition) -> Result<List> {
    if eval.host.wants_links_declared() { eval.body_value(&rule.body) } else { Ok(List::EMPTY) }
}

/// The target of a `link-directory` calls `path.glob-tree` on its folder, and ignores the result.
fn glob_tree(eval: &mut Evaluator, rule: &RuleDefinition) -> Result<List> {
    let is_for_links = |caller: &Frame| objects::is_link_directory(eval, caller.module);
    if !eval.host.wants_links_declared() && eval.frames().nth(1).is_some_and(is_for_links) {
        return Ok(List::EMPTY);
    }
    eval.body_value(&rule.body)
}

fn procedure_called<'a>(eval: &'a mut Evaluator, name: &str) -> Option<&'a Procedure> {
    let name = RuleName::new(eval.strings.intern(name), eval.dialect, &mut eval.strings);
    eval.note_rule_look_up(name, eval.stack.frame.module);
    eval.state.rules[eval.resolve(name, eval.stack.frame.module)?.0].procedure.as_ref()
}

/// The condition that is met, or `None` if the Jam text must decide: a condition has not been
/// split before, or `feature.split` is not the known rule.
fn find_condition(eval: &mut Evaluator) -> Option<List> {
    let Procedure::Jam(split) = procedure_called(eval, "feature.split")? else { return None };
    if split.shortcut != Some(SPLIT) {
        return None;
    }
    let properties = eval.field(1);
    // A feature without a value is met where the properties do not have that feature.
    let is_met = |&wanted: &Sym| {
        let text = &eval.strings[wanted];
        let has_feature = |&property: &Sym| eval.strings[property].starts_with(text);
        properties.contains(&wanted)
            || (text.ends_with(b">")
                && split_grist(text).0 == text
                && !properties.iter().any(has_feature))
    };
    for &condition in eval.field(0).iter() {
        let wanted = eval
            .b2()
            .split_properties
            .get(&condition)
            .filter(|pieces| !pieces.contains(&Sym::EMPTY))?;
        if wanted.iter().all(is_met) {
            return Some(condition.into());
        }
    }
    Some(List::EMPTY)
}
