//! Hover for words that are not targets: parts of a folder's path, values and other arguments.

use jam_analysis::index::{Access, CallSite, Place, Term};
use jam_syntax::SyntaxKind;

use super::values;
use crate::features::markdown::{Markdown, code, link};
use crate::features::signature::{callee_of, named_field};
use crate::features::{View, folders};

/// Describes the folder that `word` ends, as `lib` does in `SubInclude TOP src lib` and in
/// `FDirName $(TOP) src lib`. Gives `None` if the word is no part of a path.
pub(super) fn folder(text: &mut Markdown, view: &View, word: &Term, call: &CallSite) -> Option<()> {
    let analysis = &view.analysis;
    if analysis.dialect().has_project_hierarchy {
        return None;
    }
    let name = word.literal()?;
    let count = call.field(0).iter().position(|it| it.range == word.range)? + 1;
    if let Some(folder) = folders::of_argument(view, call, word) {
        text.paragraph(format!("Folder {}", code(&analysis.display_path(&folder))));
        return Some(());
    }
    let of_tokens = analysis.folder_of_tokens(view.file, call, count);
    let is_in_tree = of_tokens.is_some();
    let folder = of_tokens.or_else(|| folders::spelled_by(view, &call.field(0)[..count]))?;
    let shown = analysis.display_path(&folder);
    let shown = code(if shown.is_empty() { "." } else { &shown });
    if count == 1 {
        text.paragraph(format!("{} is the variable for the top of the tree, {shown}", code(name)));
    } else if analysis.files.is_folder(&folder) {
        text.paragraph(format!("Folder {shown}"));
    } else if is_in_tree || call.name.is("FDirName") && !analysis.files.is_file(&folder) {
        text.paragraph(format!("Folder {shown}, which does not exist"));
    } else {
        return None;
    }
    if let Some(jamfile) = analysis.jamfile_in(&folder) {
        text.paragraph(format!("Its build file is {}", link(view, &Place::start_of(&jamfile))));
    }
    Some(())
}

/// Describes a configuration check that `word` names, as in `[ requires cxx11_constexpr ]`.
pub(super) fn check(text: &mut Markdown, view: &View, word: &Term, call: &CallSite) -> Option<()> {
    let analysis = &view.analysis;
    let (jamfile, declaration) = analysis.declaration_of_check(view.file, call, word)?;
    text.paragraph(format!("Configuration check {}", code(word.text())));
    text.block("jam", &jamfile.text[declaration.range]);
    let sources = declaration.field(1).iter();
    for source in sources.filter_map(|it| analysis.file_of_word(jamfile, declaration, it)) {
        text.paragraph(format!("It passes if {} builds.", link(view, &Place::start_of(&source))));
    }
    let results = analysis.last_results_of_check(view.file, word.text());
    let passed = results.iter().filter(|&&has_passed| has_passed).count();
    text.paragraph(match (passed, results.len()) {
        (_, 0) => "No build has run it yet, so the editor assumes that it passes.".to_owned(),
        (0, _) => "It failed in the last build.".to_owned(),
        (passed, all) if passed == all => "It passed in the last build.".to_owned(),
        (passed, all) => {
            format!("It passed in {passed} of the {all} configurations that were built.")
        }
    });
    text.paragraph(format!("Declared at {}", link(view, &jamfile.place(declaration.range))));
    Some(())
}

/// Says which field of `call` the word is in, what the call gave, and what its rule does.
pub(super) fn argument(
    text: &mut Markdown,
    view: &View,
    word: &Term,
    call: &CallSite,
) -> Option<()> {
    let (callee, signature) = callee_of(view, call)?;
    let field = call.fields.iter().position(|it| it.iter().any(|it| it.range == word.range))?;
    let field = named_field(&signature, call, field).unwrap_or(field);
    let label = signature.labels().into_iter().nth(field);
    let label = label.filter(|label| !label.is_empty() && !label.starts_with('$'));
    let label = label.map(|label| format!(": {}", code(&label))).unwrap_or_default();
    values::word(text, view, call.range);
    text.paragraph(format!("Field {} of {}{label}.", field + 1, code(callee.name())));
    super::describe_rule(text, view, callee);
    Some(())
}

/// Shows the variable that `word` is assigned to.
pub(super) fn assigned_value(text: &mut Markdown, view: &View, word: &Term) -> Option<()> {
    let statement = view.token_at(word.range.start())?.parent_ancestors().find(|node| {
        matches!(node.kind(), SyntaxKind::Assign | SyntaxKind::Local | SyntaxKind::For)
    })?;
    let body = statement.children().find(|child| child.kind() == SyntaxKind::Block);
    if body.is_some_and(|body| body.text_range().contains_range(word.range)) {
        return None;
    }
    let mut writes = view.file.outline.variables.iter().filter(|it| it.access != Access::Read);
    let variable = writes.find(|it| statement.text_range().contains_range(it.name.range))?;
    values::variable(text, view, variable);
    Some(())
}
