//! Hover for targets.

use jam_analysis::index::{CallSite, Target, Term};

use crate::features::View;
use crate::features::markdown::{Markdown, code, jam_list, link};

const MAX_DEPENDENCIES: usize = 20;
const MAX_COMMANDS: usize = 4;

pub(super) fn word(text: &mut Markdown, view: &View, word: &Term, call: Option<&CallSite>) {
    let (analysis, file) = (&view.analysis, view.file);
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
    if targets.is_empty() && places.is_empty() {
        let path = call.and_then(|call| analysis.file_of_word(file, call, word));
        if let Some(path) = path {
            text.paragraph(code(&analysis.display_path(&path)));
        }
    }
    targets.into_iter().for_each(|target| describe(text.separator(), view, target));
}

fn describe<'a>(text: &mut Markdown, view: &View<'a>, target: Target<'a>) {
    let name = code(&target.name());
    text.paragraph(match target.path() {
        Some(path) if target.is_source() => {
            format!("Source {name}, bound to {}", code(&view.analysis.display_path(&path)))
        }
        Some(path) => {
            format!("Target {name}, bound to {}", code(&view.analysis.display_path(&path)))
        }
        None => format!("Pseudo-target {name}"),
    });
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
            dependencies.iter().take(MAX_DEPENDENCIES).map(|it| code(&it.name())).collect();
        if dependencies.len() > names.len() {
            names.push(format!("and {} more", dependencies.len() - names.len()));
        }
        text.paragraph(format!("Depends on {}", names.join(", ")));
    }
    let variables = target.variables();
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
