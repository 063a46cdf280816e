//! Where the flags of a command come from.

use std::ops::Range;

use bstr::ByteSlice;
use jam_syntax::{TextRange, TextSize};

use super::commands::BuildCommand;
use super::main_targets::{MainTarget, PropertyFinder};
use crate::boost::objects;
use crate::eval::CommandPart;
use crate::files::unify;
use crate::index::{Analysis, Place};
use crate::sandbox::{Blame, Evaluation, Span, unquoted};

/// The options whose value may be the next word, and whether that value is a path.
const OPTIONS_WITH_VALUES: [(&str, bool); 8] = [
    ("-D", false),
    ("-U", false),
    ("-I", true),
    ("-iquote", true),
    ("-isystem", true),
    ("-idirafter", true),
    ("-include", true),
    ("-L", true),
];

/// The flags of a command that one line has added.
pub struct FlagGroup {
    /// The word of the first flag, or `None` for the flags whose origin is not known.
    pub place: Option<Place>,
    pub flags: Vec<String>,
}

/// The flags of a command, grouped by the line that writes them, in the order of the command.
pub fn flag_groups(analysis: &Analysis, command: &BuildCommand) -> Vec<FlagGroup> {
    let tracer = FlagTracer::new(command);
    let line_of = |place: &Place| {
        let file = analysis.index.file(&place.path)?;
        Some((place.path.clone(), file.line_of(place.range.start())))
    };
    let mut groups: Vec<FlagGroup> = Vec::new();
    for word in tracer.words.iter().filter(|word| word.is_flag()) {
        let flag = &word.text;
        let origin = tracer.origin(word).into_iter().next();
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

/// The word that gives `command` the word `flag`, then the other words of the project that it was
/// made from or passed through. A folder may be named without its option. There are none if the
/// command does not have the flag, or if its origin is not known.
pub fn origin_of_flag(analysis: &Analysis, command: &BuildCommand, flag: &str) -> Vec<Place> {
    let (tracer, evaluation) = (FlagTracer::new(command), command.target.evaluation);
    let squeezed = |text: &str| unquoted(text).replace(' ', "");
    let starts = [evaluation.directory(), &analysis.project.root, &evaluation.start().directory];
    let is_folder = |word: &&CommandWord| {
        let own = word.path().map(|path| unify(&starts[0].join(path)));
        starts.iter().any(|start| own == Some(unify(&start.join(flag))))
    };
    let word = tracer.words.iter().find(|word| squeezed(&word.text) == squeezed(flag));
    let spans =
        word.or_else(|| tracer.words.iter().find(is_folder)).map(|word| tracer.origin(word));
    spans.into_iter().flatten().filter_map(|span| analysis.place_of(evaluation, span)).collect()
}

/// A word of a command, without its quotes. An option and its value are one word.
struct CommandWord {
    text: String,
    /// Where it is in the command. Of an option and its value, this is the value.
    range: Range<usize>,
}

impl CommandWord {
    fn is_flag(&self) -> bool {
        self.text.starts_with('-') && self.text != "-o" && self.text != "-c"
    }

    /// The value of an option that takes a path.
    fn path(&self) -> Option<&str> {
        let mut options = OPTIONS_WITH_VALUES.iter().filter(|(_, takes_path)| *takes_path);
        options.find_map(|(option, _)| Some(self.text.strip_prefix(option)?.trim_start()))
    }

    /// The text that a project would write for this word.
    fn written(&self) -> &str {
        self.path().or_else(|| self.text.strip_prefix("-D ")).unwrap_or(&self.text)
    }
}

struct FlagTracer<'c, 'a> {
    command: &'c BuildCommand<'a>,
    evaluation: &'a Evaluation,
    text: Vec<u8>,
    words: Vec<CommandWord>,
    parts: Vec<CommandPart>,
    /// In Boost.Build, what finds the words of the properties.
    properties: Option<PropertyFinder<'a>>,
}

impl<'c, 'a> FlagTracer<'c, 'a> {
    fn new(command: &'c BuildCommand<'a>) -> Self {
        let (evaluation, target) = (command.target.evaluation, command.target.id);
        let traced = {
            let mut evaluator = evaluation.evaluator.borrow_mut();
            let mut steps = evaluator.steps(target, |_| false).into_iter();
            let step = steps.find(|step| step.action == command.action);
            step.and_then(|step| evaluator.traced_command(target, &step).ok())
        };
        let (text, parts) = traced.unwrap_or_default();
        let in_force = objects::action_flags(&evaluation.evaluator.borrow(), target).map(|it| it.0);
        let main_target = MainTarget::of_product(command.target).zip(in_force);
        let properties = main_target.map(|(main, in_force)| PropertyFinder::new(main, in_force));
        FlagTracer { command, evaluation, words: words_of(&text), text, parts, properties }
    }

    fn origin(&self, word: &CommandWord) -> Vec<Span> {
        let overlaps = |part: &&CommandPart| {
            part.range.start < word.range.end && word.range.start < part.range.end
        };
        let parts: Vec<&CommandPart> = self.parts.iter().filter(overlaps).collect();
        let derivations = parts.iter().filter_map(|part| part.derivation);
        let mut words: Vec<_> = self
            .evaluation
            .with_blame(|blame| derivations.flat_map(|it| blame.words(it)).collect());
        if !words.iter().any(|word| word.is_in_project)
            && let Some(spans) = parts.iter().find_map(|part| self.through_toolset(part, word))
        {
            return spans;
        }
        // The `-I` of an action says nothing of a folder that came from outside the project's files.
        if word.path().is_some() || word.text.starts_with("-D") {
            let is_option =
                |text: &String| OPTIONS_WITH_VALUES.iter().any(|it| it.0 == text.trim());
            words.retain(|own| !matches!(&own.texts[..], [text] if is_option(text)));
        }
        let spans = Blame::explain(words, word.written(), word.path().is_some());
        if spans.is_empty() {
            return parts.iter().filter_map(|part| self.in_literal_text(part, word)).collect();
        }
        spans
    }

    /// Where the text of the actions itself has the word.
    fn in_literal_text(&self, part: &CommandPart, word: &CommandWord) -> Option<Span> {
        let recording = &self.evaluation.recording;
        let piece =
            if part.derivation.is_none() { recording.span(part.place)? } else { return None };
        let written = self.text[word.range.clone()].to_str().ok()?;
        let earlier = self.text.get(part.range.start..word.range.start)?.find_iter(written).count();
        let (start, _) = recording.text(piece).match_indices(written).nth(earlier)?;
        let start = piece.range.start() + TextSize::new(start as u32);
        Some(Span { range: TextRange::at(start, TextSize::of(written)), ..piece })
    }

    /// The words of the properties for which a Boost toolset has written `part`, and then the
    /// toolset's own word.
    fn through_toolset(&self, part: &CommandPart, word: &CommandWord) -> Option<Vec<Span>> {
        let (finder, evaluator) = (self.properties.as_ref()?, self.evaluation.evaluator.borrow());
        let (in_force, calls) = objects::action_flags(&evaluator, self.command.target.id)?;
        let text = unquoted(&self.text.get(part.range.clone())?.to_str_lossy());
        // Each value that could have been written, with its properties and its derivation.
        let mut sources = Vec::new();
        for call in calls.iter().filter(|call| part.variables.contains(&call.variable)) {
            for (value, derivation) in call.values.with_derivations() {
                let value = evaluator.strings().text(value).into_owned();
                if !(value.starts_with('<') && value.ends_with('>')) {
                    sources.push((value, call.condition.clone(), Some(derivation)));
                    continue;
                }
                let own = in_force.iter().filter_map(|it| Some((it.strip_prefix(&value)?, it)));
                sources.extend(
                    own.map(|(value, property)| (value.into(), vec![property.clone()], None)),
                );
            }
        }
        sources.retain(|(value, ..)| !value.is_empty() && text.contains(&unquoted(value)));
        let (_, properties, derivation) = sources.into_iter().rev().max_by_key(|it| it.0.len())?;
        let mut spans: Vec<Span> = properties.iter().flat_map(|it| finder.words(it)).collect();
        let own = self.evaluation.with_blame(|blame| blame.words(derivation.unwrap_or_default()));
        let is_projects_own = own.iter().any(|word| word.is_in_project);
        let position = if is_projects_own { 0 } else { spans.len() };
        spans.splice(position..position, Blame::explain(own, word.written(), false));
        // A variant of the library may give the property, but the flag is the toolset's.
        spans.sort_by_key(|&span| {
            derivation.is_some() && !self.evaluation.recording.is_in_project(span)
        });
        Some(spans)
    }
}

/// Splits a command at the white space that is outside quotes.
fn words_of(command: &[u8]) -> Vec<CommandWord> {
    let mut words: Vec<CommandWord> = Vec::new();
    let (mut start, mut quote, mut is_escaped) = (0, None, false);
    for (index, &byte) in command.iter().chain(b" ").enumerate() {
        let is_end = index == command.len();
        let was_escaped = std::mem::replace(&mut is_escaped, false);
        match byte {
            _ if was_escaped && byte != b'\n' && !is_end => {}
            b'\\' => is_escaped = quote != Some(b'\''),
            b'"' | b'\'' if quote.is_none() => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            // An apostrophe in a comment must not swallow the lines after it.
            _ if is_end || byte == b'\n' || (byte.is_ascii_whitespace() && quote.is_none()) => {
                let range = start..index - usize::from(was_escaped);
                (start, quote) = (index + 1, None);
                let written = command[range.clone()].to_str_lossy();
                let text = shlex::split(&written).map_or(written.into_owned(), |it| it.concat());
                match words.last_mut() {
                    _ if text.is_empty() => {}
                    Some(last) if OPTIONS_WITH_VALUES.iter().any(|it| it.0 == last.text) => {
                        *last = CommandWord { text: format!("{} {text}", last.text), range };
                    }
                    _ => words.push(CommandWord { text, range }),
                }
            }
            _ => {}
        }
    }
    words
}
