//! Turns a failure into a finding, and decides whether the evaluation goes on after it.
//!
//! Boost.Build mixes every property into every object, so taint says little while it generates a
//! target. A name that the user wrote out then counts as certain.

use bstr::ByteSlice;
use jam_syntax::{SyntaxKind, SyntaxNode, TextRange};

use super::Recorder;
use crate::boost::objects;
use crate::eval::{Evaluator, ModuleId, Problem, ProblemKind, Stop};
use crate::files::unify;
use crate::sandbox::blame::{Blame, Culprit};
use crate::sandbox::findings::{Finding, FindingKind};
use crate::sandbox::recording::MAX_TRACE_LENGTH;
use crate::sandbox::span::Span;
use crate::sandbox::taint::Taint;
use crate::spelling::{near_misses, suggestions};

/// After so many failures, the evaluation is not worth going on with.
const MAX_FAILURES: usize = 50;
const MAX_MESSAGE_LENGTH: usize = 400;
/// The most calls that are shown between the user's word and a failure.
const MAX_RELATED_CALLS: usize = 8;

/// The statements of the project that a failure belongs to, innermost first.
struct Context {
    statements: Vec<Span>,
    /// Whether the last of the statements declared a Boost target that is now being generated.
    /// Otherwise it is outside any rule, and is being run.
    is_declaration: bool,
}

impl Recorder {
    pub(super) fn blame<'a>(&'a mut self, evaluator: &'a Evaluator) -> Blame<'a> {
        Blame { recording: &self.recording, evaluator, trees: &mut self.trees }
    }

    /// Whether to go on after `stop` in the frame that has `depth` callers.
    pub(super) fn recovers_from(
        &mut self,
        evaluator: &Evaluator,
        stop: &Stop,
        depth: usize,
    ) -> bool {
        let Some(frame) = self.callers.iter().chain([&self.current]).nth(depth) else {
            return false;
        };
        // The library's own files depend on all that they have done so far.
        let is_library_file = frame.is_file() && !self.recording.is_in_project(frame.statement);
        if is_library_file || !self.judge_stop(evaluator, stop) {
            return false;
        }
        self.callers.push(self.current);
        self.callers.truncate(depth + 1);
        self.current = self.callers.pop().unwrap_or_default();
        self.has_judged_stop = false;
        true
    }

    /// Goes on in the present frame, whose statement or call has failed.
    pub(super) fn resume(&mut self, evaluator: &Evaluator) {
        self.origins.follow_locals(evaluator, None);
        self.host.take_taint();
        self.host.log().output.clear();
        if self.current.is_file() {
            // A nested statement may have failed, but all of the outermost one was abandoned.
            let nodes = self.trees.ancestors(&self.recording, self.current.statement);
            let outermost = nodes.filter(|node| node.parent().is_some()).last();
            let range = outermost.map_or(self.current.statement.range, |node| node.text_range());
            let statement = Span { range, ..self.current.statement };
            let effects = self.effects(evaluator, statement);
            self.taint_effects(evaluator, statement, &effects, Taint::UNKNOWN);
            self.current.taint = Taint::empty();
        }
    }

    /// Adds the finding for `stop`, once, and returns whether the evaluation can go on after it.
    pub(super) fn judge_stop(&mut self, evaluator: &Evaluator, stop: &Stop) -> bool {
        let problem = match stop {
            // A program that ends itself with success has done all that it meant to.
            Stop::Exit { status: 0, .. } | Stop::Cancelled | Stop::EndOfFile => None,
            Stop::Exit { problem, .. } => Some(problem),
            Stop::Failed(problems) => problems.first(),
        };
        let Some(problem) = problem else { return false };
        if std::mem::replace(&mut self.has_judged_stop, true) {
            return false;
        }
        self.add_warnings();
        let finding = self.finding_of(evaluator, problem);
        let failures = self.findings.iter().filter(|it| it.ends_run()).count();
        let can_go_on = match finding.kind {
            FindingKind::Runaway => false,
            FindingKind::Stop => !finding.is_certain || self.is_exploring,
            _ => true,
        };
        if finding.is_certain && finding.kind != FindingKind::Stop {
            self.budget.note_failure();
        }
        let is_repeat = |old: &Finding| {
            let has_same_subject = !old.subject.is_empty() && old.subject == finding.subject;
            (has_same_subject || old.message == finding.message) && old.culprit == finding.culprit
        };
        if !self.findings.iter().any(is_repeat) {
            self.findings.push(finding);
        }
        can_go_on && (failures < MAX_FAILURES || self.is_exploring)
    }

    /// Adds the unknown rules and missing includes that the evaluator has warned about.
    pub(super) fn add_warnings(&mut self) {
        self.note_refused_commands();
        let warnings = std::mem::take(&mut self.host.log().warnings);
        for warning in warnings {
            let mut finding = match warning.kind {
                ProblemKind::UnknownRule => self.new_finding(FindingKind::UnknownRule, &warning),
                ProblemKind::UnreadableFile => {
                    self.new_finding(FindingKind::MissingInclude, &warning)
                }
                _ => continue,
            };
            finding.subject = warning.subject.unwrap_or_default();
            if finding.kind == FindingKind::MissingInclude {
                finding.subject =
                    unify(&self.host.start.directory.join(&finding.subject)).display().to_string();
            }
            let is_unknown =
                |&span: &Span| self.unknowns.covers(span) || self.has_read_unknown(span);
            let may_exist = self.unknowns.may_exist(&finding.subject)
                || (finding.kind == FindingKind::UnknownRule && self.unknowns.may_load_files);
            finding.is_certain = !may_exist && !finding.spans.iter().any(is_unknown);

            self.unknowns.may_load_files |=
                finding.kind == FindingKind::MissingInclude && !finding.is_certain;
            self.findings.push(finding);
        }
    }

    /// Whether a statement of the project has ever expanded a word that is unknown.
    fn has_read_unknown(&self, statement: Span) -> bool {
        use crate::sandbox::recording::SiteKind;
        let sites = [SiteKind::Read, SiteKind::Word]
            .into_iter()
            .flat_map(|kind| self.recording.sites_within(kind, statement));
        self.recording.is_in_project(statement)
            && sites
                .flat_map(|site| &site.samples)
                .any(|it| it.origin.taint().contains(Taint::UNKNOWN))
    }

    fn new_finding(&self, kind: FindingKind, problem: &Problem) -> Finding {
        let spans = problem.places.iter().filter_map(|&place| self.span(place));
        Finding::new(kind, shortened(&problem.message), spans.take(MAX_TRACE_LENGTH).collect())
    }

    fn finding_of(&mut self, evaluator: &Evaluator, problem: &Problem) -> Finding {
        let is_runaway = problem.kind == ProblemKind::Limit
            || (problem.kind == ProblemKind::UnreadableFile && self.host.met_special_file());
        let kind = if is_runaway {
            FindingKind::Runaway
        } else if problem.kind == ProblemKind::NoLibrary || self.is_deliberate(evaluator, problem) {
            FindingKind::Stop
        } else {
            FindingKind::Failure
        };
        let mut finding = self.new_finding(kind, problem);
        if finding.message.is_empty() {
            let printed = library_error(&self.host.log().output);
            finding.message = printed.unwrap_or_else(|| "`Exit` is called".to_owned());
        } else if problem.kind == ProblemKind::Exit
            && let Some(printed) = error_just_printed(&self.host.log().output)
            && !finding.message.contains(&printed)
        {
            finding.message = shortened(&format!("{printed}. {}", finding.message));
        }
        let context = self.context(evaluator);
        finding.is_certain = self.taint_of_failure(&context).is_empty();
        if kind == FindingKind::Failure && self.unknowns.has_lost_include {
            return Finding { kind: FindingKind::Stop, is_certain: false, ..finding };
        }
        if kind != FindingKind::Failure {
            return finding;
        }
        // A failure that follows another is shown only if it names a word of its own.
        let has_lost_statements = self.host.has_met_syntax_errors()
            || self.findings.iter().any(|it| it.kind == FindingKind::MissingInclude);
        let has_earlier_failure =
            has_lost_statements || self.findings.iter().any(Finding::ends_run);
        match self.culprit(evaluator, problem, &finding, &context) {
            Some((name, word)) => {
                if context.is_declaration && word.is_exact {
                    finding.is_certain = self.is_sure_of_word(evaluator, word.span, &context);
                }
                let may_be_defined = problem.kind == ProblemKind::UnknownRule
                    && (self.unknowns.may_load_files || has_lost_statements);
                finding.is_certain &= !self.unknowns.may_exist(&name) && !may_be_defined;
                if self.is_inherited_check(evaluator, &name, word.span) {
                    finding.message = format!(
                        "`{name}` is looked for in each project that inherits this check, and not all have it; name its project too"
                    );
                    finding.affects_build = false;
                } else {
                    self.add_suggestion(evaluator, &mut finding, &name);
                }
                (finding.subject, finding.culprit) = (name, Some(word.span));
            }
            None => {
                let is_about_call = problem.kind != ProblemKind::Exit && !context.is_declaration;
                let statements = &context.statements;
                finding.culprit =
                    if is_about_call { statements.first() } else { statements.last() }.copied();
                // No assumption about the machine makes a target need itself.
                if context.is_declaration
                    && objects::is_recursion_message(&finding.message)
                    && let Some(statement) = finding.culprit
                {
                    finding.is_certain = self.is_sure_of_word(evaluator, statement, &context);
                }
                finding.is_certain &= !has_earlier_failure
                    || !context.is_declaration && self.has_own_arguments(&context);
            }
        }
        finding.related = self.related_calls(evaluator, &finding, &context);
        finding.spans.extend(context.statements);
        finding
    }

    /// Whether the failing statement gives its rule any words, for the failure to be about.
    fn has_own_arguments(&mut self, context: &Context) -> bool {
        let statement = context.statements.last();
        statement.is_some_and(|&it| !self.trees.words_of_statement(&self.recording, it).is_empty())
    }

    /// Whether the project has called `Exit` about something other than the arguments of a rule,
    /// such as a setting that the user has yet to make.
    fn is_deliberate(&self, evaluator: &Evaluator, problem: &Problem) -> bool {
        let caller = self.frames().find(|it| !objects::is_errors_module(evaluator, it.module));
        problem.kind == ProblemKind::Exit
            && caller.is_some_and(|frame| {
                self.recording.is_in_project(frame.statement)
                    && (frame.is_file() || !frame.has_read_fields)
            })
    }

    fn context(&self, evaluator: &Evaluator) -> Context {
        let mut statements = Vec::new();
        for frame in self.frames() {
            if self.recording.is_in_project(frame.statement) {
                statements.push(frame.statement);
                if frame.is_file() {
                    return Context { statements, is_declaration: false };
                }
            } else if let Some(declaration) = self.declaration_of(evaluator, frame.module) {
                // A target that is being declared has these statements on the stack already.
                let is_running = self.project_statement() == declaration.last().copied();
                statements.extend(declaration);
                return Context { statements, is_declaration: !is_running };
            }
        }
        Context { statements, is_declaration: true }
    }

    /// The taint of the failure's own arguments, and of the conditions around it.
    fn taint_of_failure(&self, context: &Context) -> Taint {
        let taint_of = |frame: &crate::sandbox::frame::Frame| frame.taint | frame.control_taint();
        let mut taint = taint_of(&self.current);
        // All of the library's later work uses the toolset, but few failures are about it.
        let rests_on_assumption = if context.is_declaration {
            self.host.has_assumed_check()
        } else {
            self.assuming_statement.is_some() && self.assuming_statement == self.project_statement()
                || self
                    .project_frames()
                    .next()
                    .is_some_and(|it| taint_of(it).contains(Taint::ASSUMED))
        };
        taint.set(Taint::ASSUMED, rests_on_assumption);
        // Generation has not followed the values that the statements gave.
        let is_unknown = |&statement: &Span| {
            self.unknowns.covers(statement)
                || self.current.is_generating && self.has_read_unknown(statement)
        };
        if context.statements.iter().any(is_unknown) {
            taint |= Taint::UNKNOWN;
        }
        taint
    }

    /// Whether a real build meets a name that is written out in the declaration of a target.
    fn is_sure_of_word(&mut self, evaluator: &Evaluator, word: Span, context: &Context) -> bool {
        let may_be_unchosen = self.host.has_assumed_check()
            && !self.is_subject_of_check(word)
            && self.blame(evaluator).is_conditional(word);
        !may_be_unchosen
            && !context.statements.iter().chain([&word]).any(|&it| self.unknowns.covers(it))
    }

    /// Whether `word` names the target of a `check-target-builds` that runs whatever other checks say.
    fn is_subject_of_check(&mut self, word: Span) -> bool {
        let mut around = self
            .trees
            .ancestors(&self.recording, word)
            .filter(|node| matches!(node.kind(), SyntaxKind::Bracket | SyntaxKind::Rule));
        let Some(bracket) = around.next() else { return false };
        let range = TextRange::new(bracket.text_range().start(), word.range.start());
        let before = self.recording.text(Span { range, ..word }).trim_end();
        let is_in_choice = |node: SyntaxNode| {
            let text = node.text().to_string();
            node.kind() == SyntaxKind::Rule
                || text.split_whitespace().nth(1).is_some_and(|rule| rule.contains("check"))
        };
        before.ends_with("check-target-builds") && !around.any(is_in_choice)
    }

    /// The name that a failure is about, and the word that it came from.
    fn culprit(
        &mut self,
        evaluator: &Evaluator,
        problem: &Problem,
        finding: &Finding,
        context: &Context,
    ) -> Option<(String, Culprit)> {
        // Only a message that a Jam program has worded needs to be searched for its subject.
        let mut names = match (&problem.subject, problem.kind) {
            (Some(subject), _) => vec![subject.clone()],
            (None, ProblemKind::Arguments) => Vec::new(),
            (None, _) => quoted_names(&finding.message),
        };
        if problem.kind == ProblemKind::UnknownRule
            && let Some(name) = names.first().cloned()
        {
            let call = finding.spans.first().filter(|&&span| self.recording.is_in_project(span));
            if let Some(&span) = call {
                return Some((name, Culprit { span, is_exact: true }));
            }
            names.extend(name.rsplit_once(['.', '%']).map(|(_, rule)| rule.to_owned()));
        }
        // The outermost statement comes first, because a rule's arguments are the likelier slip.
        let statements: Vec<Span> = context.statements.iter().rev().copied().collect();
        // The library follows `use-project` and `build-project` once their file has ended.
        let last_file = self.last_project_file;
        let mut blame = self.blame(evaluator);
        if statements.is_empty() {
            return names
                .iter()
                .find_map(|name| Some((name.clone(), blame.word_in_or_near(last_file?, name)?)));
        }
        let quoted = names.iter().enumerate().find_map(|(index, name)| {
            // The first name is the subject, which a Boost target may have inherited.
            let may_be_inherited = index == 0 && context.is_declaration;
            let word = blame.word(&statements, name).or_else(|| {
                may_be_inherited.then(|| blame.word_elsewhere(statements[0].file, name))?
            })?;
            Some((name.clone(), word))
        });
        quoted.or_else(|| {
            // A project's own message seldom quotes the argument that it complains of.
            let arguments = blame.arguments_in_progress();
            let mut words: Vec<_> = arguments.iter().flat_map(|it| blame.words(it.1)).collect();
            words.retain(|word| {
                word.is_in_project && !blame.trees.is_in_rule(blame.recording, word.span)
            });
            words.retain(|word| finding.spans.first().is_none_or(|exit| !exit.contains(word.span)));
            let is_named = |text: &str| {
                finding.message.split_whitespace().any(|it| {
                    it.trim_matches([':', ',', '!']) == text || it.strip_suffix('.') == Some(text)
                })
            };
            let mut named = words.iter().filter_map(|word| match &word.texts[..] {
                [text] if is_named(text) && !text.bytes().all(|it| it.is_ascii_lowercase()) => {
                    Some((text.clone(), word.span))
                }
                _ => None,
            });
            let (name, span) = named.next()?;
            named
                .all(|(_, other)| other == span)
                .then_some((name, Culprit { span, is_exact: false }))
        })
    }

    /// Whether a configuration check has failed to find a target that its own Jamfile declares. That
    /// happens only where a project below inherits the check.
    fn is_inherited_check(&self, evaluator: &Evaluator, name: &str, word: Span) -> bool {
        let declares = |(&object, statements): (&ModuleId, &Vec<Span>)| {
            statements.last().is_some_and(|statement| statement.file == word.file)
                && objects::alternative_name(evaluator, object)
                    .is_some_and(|own| evaluator.strings().text(own) == name)
        };
        self.frames().any(|frame| objects::is_configuration_check(evaluator, frame.module))
            && self.declarations.iter().any(declares)
    }

    /// Offers the Boost targets or projects that `name` may be a misspelling of.
    fn add_suggestion(&self, evaluator: &Evaluator, finding: &mut Finding, name: &str) {
        let ids = objects::project_ids(evaluator);
        let (project, target) = name.split_once("//").unwrap_or(("", name));
        if project.starts_with('/') && !ids.iter().any(|id| id == project) {
            finding.suggest(project, near_misses(project, &ids));
        } else if finding.suggestion.is_none() && finding.message.contains("Unable to find") {
            let names =
                self.declarations.keys().filter_map(|&it| objects::alternative_name(evaluator, it));
            // A test has the stem of its source for a name, and is no stand-in for that source.
            let stem = target.rsplit_once('.').map_or(target, |(stem, _)| stem);
            let names = names.map(|name| evaluator.strings().text(name));
            let names = names.filter(|it| it != target && it != stem);
            finding.suggest(target, suggestions(target, names));
        }
    }

    /// The calls that lead from the user's statement to the failure, outermost first.
    fn related_calls(
        &self,
        evaluator: &Evaluator,
        finding: &Finding,
        context: &Context,
    ) -> Vec<(Span, String)> {
        let is_elsewhere =
            |span: Span| finding.culprit.is_none_or(|culprit| !span.contains(culprit));
        let mut calls = Vec::new();
        let frames = self.frames().skip_while(|it| objects::is_errors_module(evaluator, it.module));
        for frame in frames {
            let Some(rule) = frame.rule else { break };
            let is_shown = calls.is_empty()
                || !context.is_declaration
                || self.recording.is_in_project(frame.statement);
            if is_shown && is_elsewhere(frame.statement) {
                let verb = if calls.is_empty() { "it fails" } else { "through this call" };
                calls.push((
                    frame.statement,
                    format!("{verb} in `{}`", evaluator.strings().text(rule)),
                ));
            }
        }
        if calls.len() > MAX_RELATED_CALLS {
            calls.drain(1..=calls.len() - MAX_RELATED_CALLS);
        }
        if let Some(&statement) = context.statements.last().filter(|&&it| is_elsewhere(it)) {
            calls.push((statement, "used by this statement".to_owned()));
        }
        calls.reverse();
        calls
    }
}

/// The names that a message puts in quotes, in order.
fn quoted_names(message: &str) -> Vec<String> {
    let mut names = Vec::new();
    let mut rest = message;
    while let Some(open) = rest.find(['\'', '"', '`']) {
        let (quote, after) = rest[open..].split_at(1);
        // An apostrophe inside a word opens nothing.
        let is_opening = !rest[..open].ends_with(char::is_alphanumeric);
        rest = match after.split_once(quote) {
            Some((name, later)) if is_opening => {
                // The name of a rule's parameter is nothing that the user has written.
                if name.contains(char::is_alphanumeric) && !later.starts_with(" parameter") {
                    names.push(name.trim().to_owned());
                }
                later
            }
            _ => after,
        };
    }
    names
}

/// Boost.Build 4 prints its error inside a backtrace, and exits with no message.
fn library_error(output: &[u8]) -> Option<String> {
    let lines: Vec<&[u8]> = output.lines().collect();
    let is_error = |line: &&[u8]| line.starts_with(b"error:");
    let last = lines.iter().rposition(is_error)?;
    let first =
        lines[..last].iter().rposition(|line| !is_error(line)).map_or(0, |before| before + 1);
    let parts = lines[first..=last].iter().map(|line| line["error:".len()..].trim_ascii());
    let parts = parts.filter(|part| !part.starts_with(b"at "));
    Some(shortened(&bstr::join(" ", parts).to_str_lossy()))
}

/// The error that was printed right before an `Exit`, whose own message is then only advice.
fn error_just_printed(output: &[u8]) -> Option<String> {
    let is_recent = output.lines().rev().take(3).any(|line| line.starts_with(b"error:"));
    if is_recent { library_error(output) } else { None }
}

fn shortened(message: &str) -> String {
    let words: Vec<&str> =
        message[..message.floor_char_boundary(MAX_MESSAGE_LENGTH)].split_whitespace().collect();
    words.join(" ")
}
