//! Where the flags of a command come from.

use jam_syntax::{TextRange, TextSize};

use super::commands::BuildCommand;
use super::main_targets::MainTarget;
use crate::eval::ModuleId;
use crate::files::normalize;
use crate::index::{Analysis, Place};
use crate::platform::HOST;
use crate::sandbox::Span;
use crate::values::Sym;

/// The options whose value may be the next word, and the Boost feature that each stands for.
const OPTIONS_WITH_VALUES: [(&str, &str); 7] = [
    ("-D", "define"),
    ("-U", "undef"),
    ("-I", "include"),
    ("-iquote", "include"),
    ("-isystem", "include"),
    ("-include", "force-include"),
    ("-L", "library-path"),
];

/// The flags of a command that one line has added.
pub struct FlagGroup {
    /// The word of the first flag, or `None` for the flags whose origin is not known.
    pub place: Option<Place>,
    pub flags: Vec<String>,
}

/// The flags of a command, grouped by the line that writes them, in the order of the command.
pub fn flag_groups(analysis: &Analysis, command: &BuildCommand) -> Vec<FlagGroup> {
    let tracer = Tracer::new(command);
    let line_of = |place: &Place| {
        let file = analysis.index.file(&place.path)?;
        Some((place.path.clone(), file.line_of(place.range.start())))
    };
    let mut groups: Vec<FlagGroup> = Vec::new();
    for flag in &tracer.flags {
        let origin = tracer.origin(flag).into_iter().next();
        let place = origin.and_then(|span| analysis.place_of(command.target.evaluation, span));
        let line = place.as_ref().and_then(line_of);
        match groups.iter_mut().find(|group| group.place.as_ref().and_then(line_of) == line) {
            Some(group) if group.flags.contains(flag) => {}
            Some(group) => group.flags.push(flag.clone()),
            None => groups.push(FlagGroup { place, flags: vec![flag.clone()] }),
        }
    }
    groups
}

/// The word that writes `flag`, then the assignments and calls that brought it to `command`. There
/// are none if the command does not have the flag.
pub fn origin_of_flag(analysis: &Analysis, command: &BuildCommand, flag: &str) -> Vec<Place> {
    let tracer = Tracer::new(command);
    let squeezed = |text: &str| text.replace([' ', '"', '\''], "");
    let Some(flag) = tracer.flags.iter().find(|own| squeezed(own) == squeezed(flag)) else {
        return Vec::new();
    };
    let spans = tracer.origin(flag).into_iter();
    spans.filter_map(|span| analysis.place_of(command.target.evaluation, span)).collect()
}

struct Tracer<'c, 'a> {
    command: &'c BuildCommand<'a>,
    flags: Vec<String>,
    /// The text of the actions.
    body: Option<Span>,
    /// The module in which the actions read their variables, and the variables that they name.
    module: ModuleId,
    variables: Vec<Sym>,
    /// The statements of the project that name the target.
    statements: Vec<Span>,
    main_target: Option<MainTarget<'a>>,
}

impl<'c, 'a> Tracer<'c, 'a> {
    fn new(command: &'c BuildCommand<'a>) -> Self {
        let evaluation = command.target.evaluation;
        let recording = &evaluation.recording;
        let evaluator = evaluation.evaluator.borrow();
        let action = &evaluator.graph()[command.action];
        let name = evaluator.actions_place(action.rule).and_then(|place| {
            let text = evaluator.source(place.file).text();
            let file = recording.files.iter().position(|file| *file.text == *text)?;
            Some(Span { file: file as u32, range: place.range })
        });
        let body = name.and_then(|name| evaluation.actions_text(name));
        let references = body.iter().flat_map(|&body| recording.text(body).split("$(").skip(1));
        let names = references.filter_map(|rest| rest.split([')', ':', '[']).next());
        Tracer {
            command,
            flags: flags_of(&command.text),
            body,
            module: action.module,
            variables: names.filter_map(|name| evaluator.strings().find(name)).collect(),
            statements: recording.declaration(command.target.symbol()).into_iter().collect(),
            main_target: MainTarget::of_product(command.target),
        }
    }

    fn origin(&self, flag: &str) -> Vec<Span> {
        let (evaluation, target) = (self.command.target.evaluation, self.command.target.id);
        let option = OPTIONS_WITH_VALUES.iter().find_map(|&(option, feature)| {
            Some((option, feature, flag.strip_prefix(option)?.trim_start()))
        });
        let trail_of = |flag: &str| {
            self.variables
                .iter()
                .find_map(|&it| evaluation.flag_trail(self.module, target, it, flag))
        };
        let trail = trail_of(flag);
        let is_written_by_user = trail.as_ref().is_some_and(|trail| {
            let text = evaluation.recording.text(trail[0]).trim_start_matches('"');
            let is_only_prefix = option.is_some_and(|(option, ..)| {
                text.strip_prefix(option).unwrap_or(text).starts_with("$(")
            });
            evaluation.recording.is_in_project(trail[0]) && !is_only_prefix
        });
        let mut spans = Vec::new();
        if !is_written_by_user {
            // A rule may only put the option before a value that the user has written.
            let folder = option.and_then(|(_, _, value)| {
                evaluation.folder_origin(value, *self.statements.first()?)
            });
            spans.extend(folder.into_iter().flatten());
            spans.dedup_by(|statement, word| statement.contains(*word));
            spans.extend(match (self.main_target, option) {
                _ if folder.is_some() => None,
                (Some(main), Some((_, feature, value))) => {
                    main.property_word(&format!("<{feature}>{value}"))
                }
                (Some(main), None) => ["cxxflags", "cflags", "linkflags", "asmflags"]
                    .iter()
                    .find_map(|feature| main.property_word(&format!("<{feature}>{flag}"))),
                (None, Some((option, ..))) => {
                    self.value_word(option, flag, trail.as_deref().unwrap_or_default())
                }
                (None, None) => None,
            });
        }
        let bare = option.map_or(flag, |(option, ..)| option);
        let rest =
            trail.or_else(|| trail_of(bare)).or_else(|| Some(vec![self.word_in_body(bare)?]));
        spans.extend(rest.into_iter().flatten());
        spans
    }

    /// The word that gives the value of `-DNAME` or `-Ifolder`.
    fn value_word(&self, option: &str, flag: &str, trail: &[Span]) -> Option<Span> {
        let value = flag[option.len()..].trim_start();
        let last_part = |flag: &str| normalize(flag.as_ref()).file_name().map(ToOwned::to_owned);
        // A word names a folder by its last part, which must then stand for one folder alone.
        let namesakes = self.flags.iter().filter(|other| last_part(other) == last_part(value));
        if value.is_empty() || (HOST.file_name_str(value) != value && namesakes.count() > 1) {
            return None;
        }
        let evaluation = self.command.target.evaluation;
        evaluation
            .word_behind(&self.statements, value)
            .or_else(|| evaluation.word_before_trail(trail, value, *self.statements.first()?))
    }

    /// The place where the text of the actions itself has the flag.
    fn word_in_body(&self, flag: &str) -> Option<Span> {
        let body = self.body?;
        let text = self.command.target.evaluation.recording.text(body);
        let (start, _) = text.match_indices(flag).find(|&(start, _)| {
            let is_first =
                text[..start].chars().next_back().is_none_or(|it| it.is_whitespace() || it == '"');
            is_first
                && !text[start + flag.len()..]
                    .starts_with(|it: char| it.is_alphanumeric() || it == '-')
        })?;
        let start = body.range.start() + TextSize::new(start as u32);
        Some(Span { range: TextRange::at(start, TextSize::of(flag)), ..body })
    }
}

/// The words of a command that start with `-`, without quotes. An option and its value are one flag.
fn flags_of(command: &str) -> Vec<String> {
    let text = command.replace("\\\n", " ");
    let words =
        shlex::split(&text).unwrap_or_else(|| text.split_whitespace().map(str::to_owned).collect());
    let mut words = words.into_iter();
    let mut flags = Vec::new();
    while let Some(word) = words.next() {
        if OPTIONS_WITH_VALUES.iter().any(|(option, _)| *option == word) {
            flags.push(format!("{word} {}", words.next().unwrap_or_default()));
        } else if word.starts_with('-') && word != "-o" && word != "-c" {
            flags.push(word);
        }
    }
    flags
}
