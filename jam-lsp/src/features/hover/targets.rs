//! Hover for targets.

use std::path::Path;

use jam_analysis::index::{CallSite, Target, Term};
use jam_analysis::queries::{self, MainTarget, PropertySource};

use crate::features::markdown::{Markdown, code, jam_list, link};
use crate::features::{View, targets};

const MAX_DEPENDENCIES: usize = 20;
const MAX_COMMANDS: usize = 4;
const MAX_PROPERTIES: usize = 30;
const MAX_FLAGS_PER_LINE: usize = 12;
/// The features that are shown even where the project has not chosen their values.
const MAIN_FEATURES: [&str; 6] =
    ["<toolset>", "<variant>", "<link>", "<threading>", "<address-model>", "<cxxstd>"];

/// Describes the targets and the file that `word` stands for, and returns whether there are any.
pub(super) fn word(text: &mut Markdown, view: &View, word: &Term, call: Option<&CallSite>) -> bool {
    let (analysis, file) = (&view.analysis, view.file);
    let declared = targets::main_targets_of_word(view, word);
    for &main_target in declared.iter().take(MAX_COMMANDS) {
        main_target_summary(text, view, main_target);
    }
    let mut targets = analysis.targets_of_word(file, word);
    let places =
        word.literal().map(|name| analysis.main_target_places(file, name)).unwrap_or_default();
    for place in places.iter().take(MAX_COMMANDS) {
        let Some(owner) = analysis.index.file(&place.path) else { continue };
        let Some(declaration) = owner.outline.call_at(place.range.start()) else { continue };
        text.separator()
            .block("jam", &owner.text[declaration.range])
            .paragraph(format!("Declared at {}", link(view, place)));
        targets = analysis.products_of(owner, &owner.text[place.range]);
    }
    if declared.iter().any(|it| !it.products().is_empty()) {
        targets = declared.iter().flat_map(|it| it.products()).take(MAX_COMMANDS).collect();
    }
    let path = call.and_then(|call| analysis.file_of_word(file, call, word));
    if places.is_empty()
        && let Some(path) = &path
    {
        if targets.is_empty() {
            text.paragraph(code(&analysis.display_path(path)));
        }
        compiles(text, view, &targets::boost_sources(view, word, call));
    }
    targets.iter().for_each(|&target| describe(text.separator(), view, target));
    !targets.is_empty() || !places.is_empty() || path.is_some()
}

/// Says why a Boost target is not built, or else what it is built with.
fn main_target_summary(text: &mut Markdown, view: &View, target: MainTarget) {
    let name = code(&target.name());
    if let Some(reasons) = target.reasons_not_built(&view.analysis) {
        if reasons.is_empty() {
            text.paragraph(format!(
                "{name} is not built, because it or a target that it needs gets `<build>no`."
            ));
        } else {
            text.paragraph(format!("{name} is not built, because of:"));
            text.list(
                reasons
                    .iter()
                    .map(|(word, place)| format!("{} at {}", code(word), link(view, place))),
            );
        }
        return;
    }
    let (written, others): (Vec<_>, Vec<_>) =
        target.properties(&view.analysis).into_iter().partition(|it| it.place.is_some());
    if written.is_empty() && others.is_empty() {
        return;
    }
    text.paragraph(format!("{name} is built with:"));
    let rows = written.iter().take(MAX_PROPERTIES).filter_map(|origin| {
        let source = match &origin.source {
            PropertySource::Target => "the target".to_owned(),
            PropertySource::Project => "its project or a parent".to_owned(),
            PropertySource::Dependency(name) => format!("the usage requirements of {}", code(name)),
            PropertySource::Other => return None,
        };
        let condition = if origin.is_conditional { ", under a condition" } else { "" };
        Some(format!(
            "{} from {source}{condition}: {}",
            code(&origin.property),
            link(view, origin.place.as_ref()?)
        ))
    });
    let more = (written.len() > MAX_PROPERTIES)
        .then(|| format!("and {} more", written.len() - MAX_PROPERTIES));
    let is_main =
        |property: &str| MAIN_FEATURES.iter().any(|feature| property.starts_with(feature));
    let main: Vec<String> =
        others.iter().filter(|it| is_main(&it.property)).map(|it| code(&it.property)).collect();
    let defaults = (!main.is_empty())
        .then(|| format!("{} from the build request, the toolset or the defaults", main.join(" ")));
    text.list(rows.chain(more).chain(defaults));
}

/// Shows how a source is compiled, and which line adds each flag.
fn compiles<'a>(text: &mut Markdown, view: &View<'a>, sources: &[Target<'a>]) {
    let commands = queries::commands_for(sources);
    let Some(command) = commands.first() else { return };
    let lines: Vec<&str> =
        command.text.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    text.paragraph(format!(
        "{} makes {} from it:",
        code(&command.rule),
        code(&command.target.shown_name())
    ))
    .block("sh", &lines.join("\n"));
    if command.target.may_have_assumed_values() {
        text.paragraph(super::values::ASSUMED);
    }
    let groups = queries::flag_groups(&view.analysis, command);
    text.list(groups.iter().filter_map(|group| {
        let flags: Vec<String> =
            group.flags.iter().take(MAX_FLAGS_PER_LINE).map(|flag| code(flag)).collect();
        let more = if group.flags.len() > flags.len() { " …" } else { "" };
        Some(format!("{} {}{more}", link(view, group.place.as_ref()?), flags.join(" ")))
    }));
    if commands.len() > 1 {
        text.paragraph(format!(
            "`jam-lsp query command` shows all {} commands that read it.",
            commands.len()
        ));
    }
}

fn describe<'a>(text: &mut Markdown, view: &View<'a>, target: Target<'a>) {
    let name = code(&target.shown_name());
    let is_missing = |path: &Path| view.analysis.files.stat(path).is_none();
    let only_holds_variables = target.is_source()
        && !target.variables().is_empty()
        && target.path().is_some_and(|path| is_missing(&path))
        && queries::direct_users(&[target]).is_empty();
    text.paragraph(match target.path() {
        _ if only_holds_variables => format!("{name} only holds variables. Nothing depends on it."),
        Some(path) if target.is_source() => {
            format!("Source {name}, bound to {}", code(&view.analysis.display_path(&path)))
        }
        Some(path) => {
            format!("Target {name}, bound to {}", code(&view.analysis.display_path(&path)))
        }
        None => format!("Pseudo-target {name}"),
    });
    if target.is_source() {
        compiles(text, view, &[target]);
    }
    if target.has_actions() && target.may_have_assumed_values() {
        text.paragraph(super::values::ASSUMED);
    }
    for (rule, command) in target.commands(MAX_COMMANDS) {
        let lines: Vec<&str> =
            command.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
        text.paragraph(format!("Made by {}:", code(&rule))).block("sh", &lines.join("\n"));
    }
    if target.has_actions() && target.may_have_unknown_values() {
        text.paragraph("The editor runs no commands, so what depends on one is unknown here.");
    }
    let dependencies = target.dependencies();
    if !dependencies.is_empty() {
        let mut names: Vec<String> =
            dependencies.iter().take(MAX_DEPENDENCIES).map(|it| code(&it.shown_name())).collect();
        if dependencies.len() > names.len() {
            names.push(format!("and {} more", dependencies.len() - names.len()));
        }
        text.paragraph(format!("Depends on {}", names.join(", ")));
    }
    let mut variables = target.variables();
    // Boost.Build's own bookkeeping.
    variables.retain(|(name, _)| name != ".action");
    let lines: Vec<String> = variables
        .iter()
        .map(|(name, value)| format!("{name} = {}", jam_list(value, value.len())))
        .collect();
    if !lines.is_empty() {
        text.paragraph("Its variables:").block("jam", &lines.join("\n"));
    }
    if !target.is_source()
        && let Some(place) = view.analysis.target_place(target)
    {
        text.paragraph(format!("Declared at {}", link(view, &place)));
    }
}
