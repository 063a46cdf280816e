//! The ways in which a name can be reached that a rename cannot follow.

use std::path::Path;

use jam_analysis::index::{Access, Analysis, Callee, Origin, Place, SourceFile, Term, VariableUse};
use jam_analysis::project::discovery::{Purpose, walk};
use jam_analysis::project::says_it_is_generated;
use jam_syntax::{SyntaxKind, TextRange};

use super::Outcome;
use crate::features::View;
use crate::workspace;

/// The largest unindexed file that is searched for a name. A larger one is taken to be data.
const MAX_UNREAD_SIZE: u64 = 1 << 20;

/// Refuses places that cannot be edited.
pub(super) fn check_places(view: &View, old: &str, places: &[Place]) -> Outcome<()> {
    for place in places {
        let Some(file) = view.analysis.index.file(&place.path) else { continue };
        if is_external(view, file) {
            return Err(format!(
                "`{old}` is also in {}, which is not part of the project",
                describe_place(&view.analysis, file, place.range)
            ));
        }
        if &file.text[place.range] != old {
            return Err(format!(
                "`{old}` is spelled with quotes or escapes at {}",
                describe_place(&view.analysis, file, place.range)
            ));
        }
    }
    Ok(())
}

/// A doubt for each place in a file whose opening comment says that a program writes it. That
/// program would bring the old name back.
pub(super) fn generated_places(view: &View, old: &str, places: &[Place]) -> Vec<String> {
    let doubts = places.iter().filter_map(|place| {
        let file = view
            .analysis
            .index
            .file(&place.path)
            .filter(|file| says_it_is_generated(&file.text))?;
        let place = describe_place(&view.analysis, file, place.range);
        Some(format!("`{old}` is also at {place}, and the program that writes that file keeps it"))
    });
    doubts.collect()
}

pub(super) fn is_external(view: &View, file: &SourceFile) -> bool {
    file.origin == Origin::Library
        && (workspace::Workspace::is_jambase(&file.path)
            || !file.path.starts_with(&view.analysis.project.root))
}

pub(super) fn describe_place(analysis: &Analysis, file: &SourceFile, range: TextRange) -> String {
    let name = analysis.short_path(&file.path);
    format!("{name}:{}", file.line_of(range.start()) + 1)
}

/// Finds a word that spells `name` without being a use of it. Such a word may become the value of a
/// computed name.
pub(super) fn find_as_data<'a>(
    view: &View<'a>,
    name: &str,
    places: &[Place],
    files: &[&'a SourceFile],
) -> Option<(&'a SourceFile, &'a Term)> {
    files.iter().filter(|file| file.text.contains(name)).find_map(|&file| {
        let calls = file.outline.calls.iter().filter(|call| {
            !matches!(
                view.analysis.rules_named(file, call.context.scope, call.name.text()).first(),
                Some(Callee::Builtin(_))
            )
        });
        let mut words = calls.flat_map(|call| call.arguments()).chain(&file.outline.values);
        let word = words.find(|word| {
            word.is(name)
                && !places
                    .iter()
                    .any(|it| it.path == file.path && word.range.contains_range(it.range))
        })?;
        Some((file, word))
    })
}

/// Refuses where `name`, the old or the new, would mean `variable` in a called rule or under `on`.
pub(super) fn check_dynamic_scope<'a>(
    view: &View<'a>,
    variable: &'a VariableUse,
    uses: &[(&SourceFile, &VariableUse)],
    name: &str,
) -> Outcome<()> {
    let analysis = &view.analysis;
    if let Some((file, other)) = analysis.dynamically_bound_use((view.file, variable), name) {
        let place = describe_place(analysis, file, other.name.range);
        return Err(format!(
            "a rule sees its callers' locals, so the `{name}` at {place} may be the same variable"
        ));
    }
    let is_under_on = |(file, used): &(&SourceFile, &VariableUse)| {
        let element = file.parse.syntax().covering_element(used.name.range);
        element.ancestors().any(|node| {
            let mut tokens = node.children_with_tokens();
            node.kind() != SyntaxKind::Assign && tokens.any(|it| it.kind() == SyntaxKind::OnKw)
        })
    };
    if variable.binding.is_none() || !uses.iter().any(is_under_on) {
        return Ok(());
    }
    let setting = analysis.index.files().find_map(|file| {
        let mut variables = file.outline.variables.iter();
        let setting =
            variables.find(|it| it.access == Access::AssignOnTarget && it.name.is(name))?;
        Some(describe_place(analysis, file, setting.name.range))
    });
    setting.map_or(Ok(()), |place| {
        Err(format!("under `on`, the `{name}` that {place} sets on a target may hide this one"))
    })
}

/// Refuses the name of a global that the build is given, by the environment or on its command line.
pub(super) fn check_outside_value(view: &View, name: &str) -> Outcome<()> {
    let starts = view.analysis.evaluations.iter().map(|evaluation| evaluation.start());
    let sets_name = |argument: &String| {
        let setting = argument.strip_prefix("-s").unwrap_or(argument);
        setting.split_once('=').is_some_and(|(variable, _)| variable == name)
    };
    let configured = view.analysis.project.configured_arguments();
    if starts.flat_map(|start| &start.arguments).chain(configured).any(sets_name) {
        return Err(format!("`{name}` is set on the build's command line"));
    }
    if std::env::var_os(name).is_some() {
        return Err(format!("`{name}` is set in the environment, which Jam reads"));
    }
    Ok(())
}

/// Refuses where a computed `include` may read, in another configuration, a file that has `name`.
pub(super) fn check_unread_files(view: &View, name: &str) -> Outcome<()> {
    let analysis = &view.analysis;
    let files = analysis.index.files().filter(|file| !is_external(view, file));
    let includes = files.flat_map(|file| &file.outline.includes);
    let patterns: Vec<Term> = (includes.filter(|include| include.file_name().is_none()))
        .map(|include| include.path.last_component())
        .collect();
    let may_be_included = |path: &Path| {
        let file_name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
        let fits = |pattern: &Term| {
            if pattern.is_opaque() { path.extension().is_none() } else { pattern.may_be(file_name) }
        };
        analysis.index.file(path).is_none()
            && patterns.iter().any(fits)
            && analysis.files.stat(path).is_some_and(|file| file.size <= MAX_UNREAD_SIZE)
    };
    let has_name = |path: &Path| {
        let text = workspace::read_text(analysis.files, path).filter(|text| text.contains(name))?;
        let file = SourceFile::new(path, text, analysis.dialect(), Origin::Project);
        let mut names = (file.outline.variables.iter().map(|it| &it.name))
            .chain(file.outline.calls.iter().map(|it| &it.name))
            .chain(file.outline.rules.iter().map(|it| &it.name));
        (file.parse.errors().is_empty() && names.any(|it| it.is(name))).then_some(())
    };
    let paths = if patterns.is_empty() {
        Vec::new()
    } else {
        walk(&analysis.project.root, Purpose::FULL_INDEX).paths
    };
    match paths.iter().find(|path| may_be_included(path) && has_name(path).is_some()) {
        None => Ok(()),
        Some(path) => Err(format!(
            "`{name}` is also in {}, which a computed `include` may read; name it under `files` in jam.toml",
            analysis.display_path(path)
        )),
    }
}
