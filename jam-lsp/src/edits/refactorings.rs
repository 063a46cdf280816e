//! Extracting a variable or a rule, inlining a variable, and sorting a list.
//!
//! Scope is dynamic, and a proof covers only the branches that run. So what the text shows to be unsafe
//! in any branch is refused here.

use jam_analysis::index::{Access, Analysis, SourceFile, VariableUse, field_number};
use jam_syntax::ast::{self, Argument, AstNode};
use jam_syntax::{SyntaxKind, SyntaxNode, TextRange, TextSize};

use super::layout::{self, before_statement, indentation, nodes_around, statements_around};
use super::patch::Patch;
use super::words::line_at;
use crate::features::{View, rename};

/// `base`, with a number if some file has that text. No rule can then see the name by accident.
fn fresh_name(analysis: &Analysis, base: &str) -> String {
    let is_used = |name: &str| {
        analysis.index.files().any(|file| {
            let outline = &file.outline;
            outline.variables.iter().any(|it| it.name.is(name))
                || outline.rules.iter().any(|it| it.name.is(name))
                || outline.calls.iter().any(|it| it.name.is(name))
                || outline.values.iter().any(|it| it.is(name))
        })
    };
    let numbered = (2..).map(|number| format!("{base}{number}"));
    [base.to_owned()].into_iter().chain(numbered).find(|name| !is_used(name)).unwrap_or_default()
}

/// `range` without the white space at its ends.
fn trimmed(file: &SourceFile, range: TextRange) -> TextRange {
    let text = &file.text[range];
    TextRange::at(range.end() - TextSize::of(text.trim_start()), TextSize::of(text.trim()))
}

fn has_on(node: &SyntaxNode) -> bool {
    node.kind() != SyntaxKind::Assign
        && node.children_with_tokens().any(|it| it.kind() == SyntaxKind::OnKw)
}

/// The whole words of one list that `selection` touches, and the statement before which they can be
/// expanded to the same effect.
pub(super) fn selected_words(
    file: &SourceFile,
    selection: TextRange,
) -> Option<(TextRange, SyntaxNode)> {
    let selection = Some(trimmed(file, selection)).filter(|it| !it.is_empty())?;
    let list = nodes_around(file, selection).find_map(ast::List::cast)?;
    let touched = list.arguments().map(|it| it.range());
    let touched = touched.filter(|it| it.intersect(selection).is_some_and(|it| !it.is_empty()));
    let range = touched.reduce(TextRange::cover)?;
    let statement = statements_around(file, list.range()).next()?;
    let mut between = list.syntax().ancestors().take_while(|node| *node != statement);
    let is_name =
        ast::Local::cast(statement.clone()).and_then(|it| it.names()) == Some(list.clone());
    let takes_values = matches!(
        statement.kind(),
        SyntaxKind::Call
            | SyntaxKind::Assign
            | SyntaxKind::Local
            | SyntaxKind::Return
            | SyntaxKind::For
    );
    (takes_values && !is_name && !between.any(|node| has_on(&node))).then_some((range, statement))
}

pub(super) fn extract_variable(view: &View, words: TextRange, statement: &SyntaxNode) -> Patch {
    let (file, name) = (view.file, fresh_name(&view.analysis, "extracted"));
    let text = &file.text[words];
    let gap = if text.contains('\n') && file.line_before(words.start()).trim().is_empty() {
        format!("{}{}", file.newline(), file.line_before(words.start()))
    } else {
        " ".to_owned()
    };
    let mut patch = before_statement(file, statement, &format!("local {name} ={gap}{text} ;"));
    patch.replace(file, words, format!("$({name})"));
    patch
}

/// The whole statements of one block that are selected.
pub(super) fn selected_statements(
    file: &SourceFile,
    selection: TextRange,
) -> Option<Vec<SyntaxNode>> {
    let selection = Some(trimmed(file, selection)).filter(|it| !it.is_empty())?;
    let is_block = |node: &SyntaxNode| {
        matches!(node.kind(), SyntaxKind::File | SyntaxKind::Block | SyntaxKind::Case)
    };
    let block = nodes_around(file, selection).find(is_block)?;
    let touched = block
        .children()
        .filter(|it| it.text_range().intersect(selection).is_some_and(|it| !it.is_empty()));
    let statements: Vec<SyntaxNode> = touched.collect();
    let is_movable = |it: &SyntaxNode| {
        selection.contains_range(it.text_range())
            && !matches!(it.kind(), SyntaxKind::Rule | SyntaxKind::Actions)
    };
    (!statements.is_empty() && statements.iter().all(is_movable)).then_some(statements)
}

/// The new rule sees the locals of its caller, so it takes only the fields that the statements read.
pub(super) fn extract_rule(view: &View, statements: &[SyntaxNode]) -> Result<Patch, String> {
    let (analysis, file) = (&view.analysis, view.file);
    let range = statements[0].text_range().cover(statements[statements.len() - 1].text_range());
    let refusal =
        |at: TextRange, what: &str| Err(format!("{}: {what}", line_at(analysis, file, at)));
    for node in statements.iter().flat_map(SyntaxNode::descendants) {
        let mut around = node.ancestors().take_while(|it| range.contains_range(it.text_range()));
        let leaves = match node.kind() {
            SyntaxKind::Return => !around.any(|it| it.kind() == SyntaxKind::Rule),
            SyntaxKind::Break | SyntaxKind::Continue => {
                !around.any(|it| matches!(it.kind(), SyntaxKind::For | SyntaxKind::While))
            }
            _ => false,
        };
        if leaves {
            return refusal(node.text_range(), "this would leave only the new rule");
        }
    }
    let variables = &file.outline.variables;
    for local in variables
        .iter()
        .filter(|it| it.access == Access::Local && range.contains_range(it.name.range))
    {
        let name = local.name.text();
        let rest = TextRange::new(range.end(), local.extent.end().max(range.end()));
        let used_later =
            variables.iter().find(|it| it.name.is(name) && rest.contains_range(it.name.range));
        let called_later = file.outline.calls.iter().any(|call| rest.contains_range(call.range));
        if let Some(later) = used_later {
            return refusal(
                later.name.range,
                &format!("`{name}` would be a local of the new rule, and be gone here"),
            );
        } else if called_later
            && let Some((owner, used)) = analysis.dynamically_bound_use((file, local), name)
        {
            let line = line_at(analysis, owner, used.name.range);
            return Err(format!(
                "{line}: this may read the local `{name}`, which would end with the new rule"
            ));
        }
    }
    let own_rule = file.outline.context_at(range.start()).rule;
    let reads = variables
        .iter()
        .filter(|it| range.contains_range(it.name.range) && it.context.rule == own_rule);
    let count =
        reads.filter_map(|it| field_number(it.name.text())).max().map_or(0, |last| last + 1);
    let fields: Vec<String> = (1..=count).map(|number| format!(" $({number})")).collect();
    let name = fresh_name(
        analysis,
        if analysis.dialect().has_modules { "extracted-rule" } else { "Extracted" },
    );
    let in_module = |node: &SyntaxNode| {
        let owner = node.parent().and_then(|block| block.parent());
        owner.is_none_or(|it| matches!(it.kind(), SyntaxKind::Module | SyntaxKind::Class))
    };
    let outermost = statements[0].ancestors().find(in_module).unwrap_or(statements[0].clone());
    let (indent, newline) = (indentation(file, outermost.text_range().start()), file.newline());
    let step =
        if file.text.contains("\n    ") && !file.text.contains("\n\t") { "    " } else { "\t" };
    let old_indent = indentation(file, range.start());
    // A line that starts inside a quoted word or an action is text, and must stay as it is.
    let block = statements[0].parent().unwrap_or(outermost.clone());
    let tokens = block.descendants_with_tokens().filter_map(|it| it.into_token());
    let body: String = tokens
        .filter(|token| range.contains_range(token.text_range()))
        .map(|token| match token.text().rsplit_once('\n') {
            Some((lines, last)) if token.kind() == SyntaxKind::Whitespace => {
                format!("{lines}\n{indent}{step}{}", last.strip_prefix(old_indent).unwrap_or(last))
            }
            _ => token.text().to_owned(),
        })
        .collect();
    let rule = format!(
        "rule {name}{newline}{indent}{{{newline}{indent}{step}{body}{newline}{indent}}}{newline}"
    );
    let mut patch = before_statement(file, &outermost, &rule);
    patch.replace(file, range, format!("{name}{} ;", fields.join(" :")));
    Ok(patch)
}

/// The variable at `offset`, if one statement sets it and nothing else in its file does.
pub(super) fn variable_at<'a>(view: &View<'a>, offset: TextSize) -> Option<&'a VariableUse> {
    let variables = &view.file.outline.variables;
    let found = variables.iter().find(|it| it.name.range.contains_inclusive(offset))?;
    let uses = view.analysis.uses_of((view.file, found));
    let mut writes = uses.into_iter().filter(|(_, it)| it.access != Access::Read);
    let (owner, write) = writes.next()?;
    let is_plain = matches!(write.access, Access::Local | Access::Assign(ast::AssignOperator::Set));
    (is_plain
        && writes.next().is_none()
        && owner.path == view.file.path
        && write.name.literal().is_some())
    .then_some(write)
}

pub(super) fn inline_variable<'a>(
    view: &View<'a>,
    variable: &'a VariableUse,
) -> Result<Patch, String> {
    let (analysis, file, name) = (&view.analysis, view.file, variable.name.text());
    // What keeps a variable from being renamed may use it in a way that cannot be followed.
    rename::check_variable(view, variable)?;
    let refusal =
        |file, at: TextRange, what: String| Err(format!("{}: {what}", line_at(analysis, file, at)));
    let statement = statements_around(file, variable.name.range).next();
    let values = statement.clone().and_then(|node| match ast::Local::cast(node.clone()) {
        Some(local) if local.names()?.arguments().count() == 1 => local.values(),
        _ => ast::Assign::cast(node)?.values(),
    });
    let (Some(statement), Some(values)) = (statement, values) else {
        return refusal(file, variable.name.range, format!("`{name}` has no value of its own"));
    };
    let (definition, words): (_, Vec<Argument>) =
        (statement.text_range(), values.arguments().collect());
    let texts: Vec<&str> = words.iter().map(|word| &file.text[word.range()]).collect();
    let block = statement.parent().map_or(definition, |block| block.text_range());
    let inputs: Vec<&VariableUse> = (file.outline.variables.iter())
        .filter(|it| it.access == Access::Read && values.range().contains_range(it.extent))
        .collect();
    let mut patch = layout::without(file, vec![definition]);
    let reads = analysis.uses_of((file, variable));
    let reads: Vec<_> = reads.into_iter().filter(|(_, it)| it.access == Access::Read).collect();
    for &(owner, read) in &reads {
        let at = read.extent;
        if owner.path != file.path || !block.contains_range(at) || at.start() < definition.end() {
            return refusal(owner, at, format!("this may read `{name}` where it is not set"));
        }
        let token = file.parse.syntax().covering_element(at).into_token();
        let word = token
            .filter(|it| it.kind() == SyntaxKind::Word && file.text[at] == format!("$({name})"));
        let Some(word) = word else {
            return refusal(
                file,
                at,
                format!("the value of `{name}` cannot be written in this place"),
            );
        };
        let around = || word.parent_ancestors().take_while(|it| it.text_range() != block);
        let runs_apart = around()
            .any(|it| has_on(&it) || matches!(it.kind(), SyntaxKind::Rule | SyntaxKind::Module));
        let repeats =
            around().filter(|it| matches!(it.kind(), SyntaxKind::For | SyntaxKind::While));
        let end = repeats.map(|it| it.text_range().end()).max().unwrap_or(at.start());
        let changes_input = |it: &&VariableUse| {
            it.access != Access::Read
                && TextRange::new(definition.end(), end).contains_range(it.name.range)
                && inputs.iter().any(|input| input.name.text() == it.name.text())
        };
        if let Some(write) = file.outline.variables.iter().find(changes_input) {
            return refusal(
                file,
                write.name.range,
                format!("this changes what `{name}` is made of"),
            );
        }
        let has_call = words.iter().any(|it| matches!(it, Argument::Bracket(_)));
        if runs_apart && (has_call || !inputs.is_empty()) || has_call && reads.len() > 1 {
            return refusal(
                file,
                at,
                format!("what `{name}` is made of may have another value here"),
            );
        }
        let (start, end) = word.text().split_once(&file.text[at]).unwrap_or_default();
        let is_whole = start.is_empty() && end.is_empty();
        let is_in_list = word.parent().is_some_and(|it| it.kind() == SyntaxKind::List);
        // A product gives each of the first factor's elements with all of the later ones.
        let is_first_factor = !start.contains('$') && !end.contains(&file.text[at]);
        let nests_quotes = word.text().contains('"') && texts.iter().any(|it| it.contains('"'));
        let is_product_kept = is_whole || is_first_factor && !nests_quotes;
        if !is_product_kept && texts.len() > 1
            || has_call && !is_whole
            || !is_in_list && texts.len() != 1
        {
            return refusal(
                file,
                at,
                format!("the value of `{name}` cannot be written in this place"),
            );
        }
        match texts[..] {
            [text] => patch.replace(file, at, text.to_owned()),
            [_, _, ..] if is_whole => {
                let all = words[0].range().cover(words[words.len() - 1].range());
                patch.replace(file, at, file.text[all].to_owned());
            }
            _ => {
                let products = texts.iter().map(|text| format!("{start}{text}{end}"));
                patch.replace(file, word.text_range(), products.collect::<Vec<_>>().join(" "));
            }
        }
    }
    Ok(patch)
}

/// Sorts the list at `selection`, if that is of files or has a word on each line. Blank lines, lines
/// of comment and computed words divide it into groups, and a comment moves with the word of its line.
pub(super) fn sorted_list(file: &SourceFile, selection: TextRange) -> Option<Patch> {
    let token = file
        .parse
        .syntax()
        .token_at_offset(selection.start())
        .find(|it| it.kind() == SyntaxKind::Word)?;
    let list = ast::List::cast(token.parent()?)?;
    let words: Vec<TextRange> = list.arguments().map(|word| word.range()).collect();
    let is_plain = |word: &TextRange| !file.text[*word].contains(['$', '[']);
    let has_line = |word: &TextRange| file.line_before(word.start()).trim().is_empty();
    if !words.iter().filter(|it| is_plain(it)).all(|it| file.text[*it].contains('.'))
        && !words.iter().all(has_line)
    {
        return None;
    }
    let is_same_group = |one: &TextRange, next: &TextRange| {
        is_plain(one) && is_plain(next) && file.line_of(next.start()) <= file.line_of(one.end()) + 1
    };
    let mut patch = Patch::default();
    for group in words.chunk_by(is_same_group) {
        // The place after a word, or after the `;` that follows it, with the comment that is there.
        let tail = |word: TextRange| {
            let after = layout::surroundings(file, word).1.trim_end();
            let rest = after.trim_start().strip_prefix(';').unwrap_or(after);
            let comment =
                if has_line(&word) && rest.trim_start().starts_with('#') { rest } else { "" };
            let start = word.end() + TextSize::of(after) - TextSize::of(comment);
            (has_line(&word) && (rest.is_empty() || !comment.is_empty()))
                .then(|| TextRange::at(start, TextSize::of(comment)))
        };
        let tails: Option<Vec<TextRange>> = group.iter().map(|&word| tail(word)).collect();
        let mut order: Vec<usize> = (0..group.len()).collect();
        order.sort_by_key(|&index| file.text[group[index]].trim_matches('"').to_lowercase());
        for (place, index) in order.into_iter().enumerate() {
            patch.replace(file, group[place], file.text[group[index]].to_owned());
            if let Some(tails) = &tails {
                patch.replace(file, tails[place], file.text[tails[index]].to_owned());
            }
        }
    }
    (!patch.0.is_empty()).then_some(patch)
}
