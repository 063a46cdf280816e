//! A source is listed twice for one target.
//!
//! Its object is then linked twice, which fails only if it defines a symbol. Where the list is a
//! variable's, or its rule is the project's own, it is a hint unless the link really has both.
//!
//! ```jam
//! Main app : main.c util.c main.c ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! Main app : main.c util.c ;
//! ```

use jam_syntax::TextRange;
use jam_syntax::ast::{self, AstNode};
use rustc_hash::{FxHashMap, FxHashSet};

use super::missing_file::has_source_suffix;
use super::support::{Pass, excerpt};
use crate::spelling::without_grist;

pub(super) fn check(pass: &mut Pass) {
    let file = pass.file;
    let mut linked_twice = linked_twice(pass);
    for list in pass.nodes.clone().iter().cloned().filter_map(ast::List::cast) {
        let (mut firsts, mut previous) = (FxHashMap::default(), list.range());
        for word in list.arguments().map(|it| it.range()) {
            let (text, before) = (&file.text[word], std::mem::replace(&mut previous, word));
            let first = *firsts.entry(text).or_insert(word);
            if first == word || !has_source_suffix(text) || text.contains(['$', '[', '<']) {
                continue;
            }
            let stem = stem_of(text);
            let position = linked_twice.iter().position(|(_, own)| own == stem);
            let is_certain = position.map(|index| linked_twice.remove(index)).is_some();
            // A table may well name one file in several of its rows.
            let sources = list.arguments().filter(|it| has_source_suffix(&file.text[it.range()]));
            if !is_certain && sources.count() * 2 <= list.arguments().count() {
                continue;
            }
            let gap = TextRange::new(before.end(), word.start());
            let removed = if file.text[gap].trim().is_empty() { gap.cover(word) } else { word };
            let diagnostic = pass.report(word, format!("`{}` is listed twice", excerpt(text)));
            diagnostic.hint_unless(is_certain).fix("Remove this one", removed, "");
            diagnostic.related.push((file.place(first), "the first time".into()));
        }
    }
    for (statement, stem) in linked_twice {
        let mut words = pass.top_level_words().filter(|word| statement.contains_range(word.range));
        let word = words.find(|word| stem_of(word.text()) == stem);
        let word = word.map_or(file.first_line_of(statement), |word| word.range);
        pass.report(word, format!("the object of `{stem}` is linked twice"));
    }
}

fn stem_of(name: &str) -> &str {
    let name = without_grist(name);
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

/// The stems of the objects that one action takes twice, each with the statement that says so.
fn linked_twice(pass: &Pass) -> Vec<(TextRange, String)> {
    let (analysis, file) = (pass.analysis, pass.file);
    let mut found = Vec::new();
    for call in file.outline.calls.iter().filter(|call| call.context.rule.is_none()) {
        for target in analysis.targets_named_by(file, call.range) {
            let evaluator = target.evaluation.evaluator.borrow();
            let (graph, strings) = (evaluator.graph(), evaluator.strings());
            let actions = graph[target.id].actions().iter().map(|&action| &graph[action]);
            for action in actions
                .filter(|it| it.sources.len() > 1 && !evaluator.action_modifiers(it.rule).together)
            {
                let mut seen = FxHashSet::default();
                let repeated = action
                    .sources
                    .iter()
                    .filter(|&&it| !seen.insert(it))
                    .map(|&it| strings.text(it));
                for name in repeated.filter(|name| name.ends_with(".o") || name.ends_with(".obj")) {
                    let entry = (call.range, stem_of(&name).to_owned());
                    if !found.contains(&entry) && analysis.is_declared_by(target, file, call.range)
                    {
                        found.push(entry);
                    }
                }
            }
        }
    }
    found
}
