//! Hover for variables and words.

use jam_analysis::index::{
    Access, Place, Sample, Samples, VariableUse, documentation, engine, field_number,
};
use jam_analysis::queries::{ActionValue, values_in_actions};
use jam_syntax::TextRange;
use jam_syntax::ast::{self, AstNode};
use jam_syntax::template::{Part, Reference, Template};

use crate::features::markdown::{Markdown, code, jam_list, link};
use crate::features::{View, syntax_docs};

const MAX_ASSIGNMENTS: usize = 12;
pub(super) const ASSUMED: &str = "This is assumed: the editor has guessed the compiler's version or the result of a configuration check. It uses the real ones once the project has been built.";
const UNKNOWN: &str = "unknown: it depends on a command, which the editor does not run";

/// Describes a use of a variable, and gives the range that the hover is about.
pub(super) fn variable<'a>(
    text: &mut Markdown,
    view: &View<'a>,
    variable: &'a VariableUse,
) -> TextRange {
    let (analysis, file) = (&view.analysis, view.file);
    let name = variable.name.literal().unwrap_or(view.text(variable.name.range));
    let samples = analysis.values_of(file, variable);
    match &samples {
        Some(samples) => {
            let label = |sample: &Sample| match (&sample.name, variable.access) {
                (Some(target), Access::AssignOnTarget) => format!("{name} on {target} ="),
                (Some(own), _) if variable.name.literal().is_none() => format!("{own} ="),
                _ => format!("{name} ="),
            };
            show(text, view, samples, label);
        }
        None => unevaluated(text, view, variable, name),
    }
    meaning(text, view, variable, name);
    assignments(text, view, variable, samples.as_ref());
    if variable.access != Access::Read {
        return variable.name.range;
    }
    let token = view.token_at(variable.extent.start() + jam_syntax::TextSize::new(1));
    let templates = token.iter().flat_map(|token| match ast::Word::cast(token.clone().into()) {
        Some(word) => vec![word.template(file.dialect())],
        None => token
            .parent()
            .and_then(ast::Actions::cast)
            .map(|it| it.pieces(file.dialect()))
            .unwrap_or_default(),
    });
    for template in templates.filter(|template| template.range.contains_range(variable.extent)) {
        word(text, view, template.range);
        template.for_each_reference(&mut |_, reference| {
            if reference.range == variable.extent {
                text.list(explanations(view, reference));
            }
        });
    }
    variable.extent
}

/// Adds what a word or a `[ ]` call expanded to.
pub(super) fn word(text: &mut Markdown, view: &View, range: TextRange) {
    if let Some(samples) = view.analysis.values_of_word(view.file, range) {
        let source = view.text(range).split_whitespace().collect::<Vec<_>>().join(" ");
        let source = if source.len() > 60 {
            format!("{}…", &source[..source.floor_char_boundary(60)])
        } else {
            source
        };
        show(text.separator(), view, &samples, |_| format!("{source} →"));
    }
}

fn show(text: &mut Markdown, view: &View, samples: &Samples, label: impl Fn(&Sample) -> String) {
    if samples.samples.len() > 1 {
        let count = if samples.has_more { "More than " } else { "" };
        text.paragraph(format!("{count}{} values were seen here:", samples.samples.len()));
    }
    for sample in &samples.samples {
        let value = match sample.length {
            _ if sample.is_unknown => format!("# {UNKNOWN}"),
            0 => "# empty".to_owned(),
            length => jam_list(&sample.elements, length),
        };
        text.block("jam", &format!("{} {value}", label(sample)));
        if sample.is_assumed && !sample.is_unknown {
            text.paragraph(ASSUMED);
        }
        if let Some(caller) = &sample.caller {
            text.paragraph(format!("when called from {}", statement_at(view, caller)));
        }
    }
}

/// Shows what a variable in the text of some actions is for their targets, unless it is never set
/// on one. Returns whether it did.
fn show_for_targets(text: &mut Markdown, view: &View, actions: TextRange, name: &str) -> bool {
    let values = values_in_actions(&view.analysis, view.file, actions, name).unwrap_or_default();
    let is_own = |value: &ActionValue| value.target.variables().iter().any(|(own, _)| own == name);
    if !values.iter().any(is_own) {
        return false;
    }
    for value in &values {
        text.block("jam", &format!("{name} = {}", jam_list(&value.elements, value.elements.len())));
        let others =
            if value.count > 1 { format!(" and {} more", value.count - 1) } else { String::new() };
        text.paragraph(format!("for {}{others}", code(&value.target.name())));
    }
    true
}

fn unevaluated(text: &mut Markdown, view: &View, variable: &VariableUse, name: &str) {
    let (analysis, file) = (&view.analysis, view.file);
    let is_in_actions =
        variable.context.rule.is_some_and(|rule| file.outline.rules[rule].is_actions);
    if is_in_actions
        && let Some(rule) = variable.context.rule
        && show_for_targets(text, view, file.outline.rules[rule].name.range, name)
    {
        return;
    }
    let is_global = variable.binding.is_none() && variable.access == Access::Read;
    let final_value = if is_global { analysis.final_value(file, name) } else { None };
    match final_value {
        Some(value) => {
            text.block("jam", &format!("{name} = {}", jam_list(&value, value.len())));
            text.paragraph(if is_in_actions {
                "This is the global value. One that is set `on` the target wins over it."
            } else {
                "This is the value at the end of the evaluation, which has not run this line."
            });
        }
        None => {
            text.block("jam", name);
            if !is_in_actions && analysis.evaluation_of(file).is_some() {
                text.paragraph("The evaluation has not run this line.");
            }
        }
    }
}

fn meaning<'a>(text: &mut Markdown, view: &View<'a>, variable: &VariableUse, name: &str) {
    let rule = variable.context.rule.map(|rule| &view.file.outline.rules[rule]);
    let Some(field) = field_number(name) else {
        if let Some(meaning) = engine::variable(view.file.dialect(), name) {
            text.paragraph(meaning);
        }
        return;
    };
    match rule {
        Some(rule) if rule.is_actions && field < 2 => {
            text.paragraph(["The paths of the targets.", "The paths of the sources."][field]);
        }
        Some(rule) => {
            let signature =
                view.analysis.signature(jam_analysis::index::Callee::Rule(view.file, rule));
            let label =
                signature.labels().into_iter().nth(field).filter(|label| !label.starts_with('$'));
            let label = label.map(|label| format!(": {}", code(&label))).unwrap_or_default();
            text.paragraph(format!("Field {} of the call{label}.", field + 1));
        }
        None => {}
    }
}

/// Lists the assignments that led to the value in the evaluation, or else all assignments of the
/// variable.
fn assignments<'a>(
    text: &mut Markdown,
    view: &View<'a>,
    variable: &'a VariableUse,
    samples: Option<&Samples>,
) {
    let mut places: Vec<Place> = Vec::new();
    for origin in samples.iter().flat_map(|it| &it.samples).flat_map(|sample| &sample.origins) {
        if !places.contains(origin) {
            places.push(origin.clone());
        }
    }
    let has_value = samples.is_some_and(|it| it.samples.iter().any(|sample| sample.length > 0));
    let mut title = "Set by:";
    if places.is_empty() && variable.name.literal().is_some_and(|name| field_number(name).is_none())
    {
        if has_value && engine::variable(view.file.dialect(), variable.name.text()).is_none() {
            text.paragraph("No assignment made this value: it comes from the environment, the command line or a built-in rule.");
        }
        (places, title) =
            (view.analysis.variable_definitions((view.file, variable)), "Assigned at:");
    }
    let comment = places.first().and_then(|place| {
        let file = view.analysis.index.file(&place.path)?;
        let write = file
            .outline
            .variables
            .iter()
            .find(|it| it.name.range == place.range && it.access != Access::Parameter)?;
        documentation(&file.parse, TextRange::empty(write.extent.start()))
    });
    if let Some(comment) = comment {
        text.comment(&comment);
    }
    if !places.is_empty() {
        let more = places
            .len()
            .checked_sub(MAX_ASSIGNMENTS)
            .filter(|&more| more > 0)
            .map(|more| format!("and {more} more"));
        text.paragraph(title).list(
            places.iter().take(MAX_ASSIGNMENTS).map(|place| statement_at(view, place)).chain(more),
        );
    }
}

/// A link to `place`, followed by the text of its line.
fn statement_at(view: &View, place: &Place) -> String {
    let line = view
        .analysis
        .index
        .file(&place.path)
        .map(|file| file.line(file.line_of(place.range.start())));
    let words: Vec<&str> = line.unwrap_or_default().split_whitespace().collect();
    format!("{} {}", link(view, place), code(&words.join(" ")))
}

fn explanations(view: &View, reference: &Reference) -> Vec<String> {
    let dialect = view.file.dialect();
    let subscript = reference.subscript.iter().map(|subscript| {
        let text = view.text(subscript.range);
        let meaning = match text.rfind('-') {
            Some(dash) if dash + 1 == text.len() => "selects the elements from this one on",
            Some(1..) => "selects this range of elements",
            Some(0) if dialect.has_negative_subscripts => {
                "selects one element, counting from the end"
            }
            _ => "selects one element, counting from 1",
        };
        format!("{} {meaning}", code(&format!("[{text}]")))
    });
    let modifiers = reference.modifiers.iter().flat_map(|modifier: &Template| {
        let Some(Part::Text(start)) = modifier.parts.first() else { return Vec::new() };
        let letters: Vec<u8> = start.iter().copied().take_while(|&byte| byte != b'=').collect();
        let value = view.text(modifier.range).split_once('=').map(|(_, value)| value);
        let explain = |(index, &letter): (usize, &u8)| {
            let value = if index + 1 == letters.len() { value } else { None };
            let meaning = syntax_docs::modifier(letter.into(), value.is_some(), dialect)?;
            let value = value.map(|value| format!("={value}")).unwrap_or_default();
            Some(format!("{} {meaning}", code(&format!(":{}{value}", char::from(letter)))))
        };
        letters.iter().enumerate().filter_map(explain).collect()
    });
    subscript.chain(modifiers).collect()
}
