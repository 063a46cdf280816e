//! Tells whether a computed name can expand to a given name, in any configuration.
//!
//! An evaluation shows one configuration only. So this search works on the text: it follows the
//! parts of the name back through assignments, loops, arguments and results, whatever the
//! order in which they run. Whatever it cannot follow may have any value.

use jam_syntax::ast::{self, Argument, AssignOperator, AstNode};
use jam_syntax::template::{Part, Reference, Template};
use jam_syntax::{SyntaxKind, SyntaxNode, TextRange, encoding};
use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::Analysis;
use super::callee::Callee;
use super::variables::Variable;
use crate::index::engine;
use crate::index::source::SourceFile;
use crate::index::tables::{COMPUTED, IndexKey};
use crate::index::text::{Access, CallSite, Name, RuleDefinition, Term, VariableUse, field_number};

/// How many variables and calls are followed in a row. One beyond that may have any value.
const MAX_DEPTH: usize = 24;
/// How many questions one search may ask. Each one beyond that is answered with "any value".
const MAX_QUESTIONS: usize = 200;

/// How well the project's text supports that a word expands to some text.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Evidence {
    /// Every value of the word is known, and none is that text.
    #[default]
    Impossible,
    /// The whole text would have to come from outside, or from something that is not followed.
    Unconstrained,
    /// The project spells the text, or a part of it while the rest may be anything.
    Spelled,
}

/// What a question is about. The addresses identify parts of the index, which outlives the search.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Subject {
    Global(Name),
    Use(*const VariableUse),
    ComputedName(*const VariableUse),
    Field(*const RuleDefinition, usize),
    Result(*const RuleDefinition),
}

/// A search through one project. It remembers its answers, so use it for many names.
pub struct NameFlow<'a> {
    analysis: Analysis<'a>,
    /// The calls of each rule name. Those with a computed name are under [`COMPUTED`].
    calls: FxHashMap<&'a str, Vec<(&'a SourceFile, &'a CallSite)>>,
    computed_writes: Vec<Variable<'a>>,
    /// The literal words that are passed or assigned somewhere. It is filled when first needed.
    words: Option<FxHashSet<&'a str>>,
    answers: FxHashMap<(Subject, Name), Evidence>,
    /// The questions that have been asked in this pass.
    asked: FxHashSet<(Subject, Name)>,
    has_changed: bool,
    depth: usize,
}

impl<'a> NameFlow<'a> {
    pub fn new(analysis: Analysis<'a>) -> NameFlow<'a> {
        let mut calls: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for file in analysis.index.files() {
            for call in &file.outline.calls {
                calls
                    .entry(call.name.literal().unwrap_or(COMPUTED))
                    .or_default()
                    .push((file, call));
            }
        }
        let setters = analysis.index.files_with(IndexKey::SetsVariable, COMPUTED);
        let computed_writes = setters
            .flat_map(variables_of)
            .filter(|(_, it)| it.access != Access::Read && it.name.literal().is_none())
            .collect();
        NameFlow {
            analysis,
            calls,
            computed_writes,
            words: None,
            answers: FxHashMap::default(),
            asked: FxHashSet::default(),
            has_changed: false,
            depth: 0,
        }
    }

    /// Whether the computed name of `variable` can be `name`.
    pub fn of_variable(&mut self, variable: Variable<'a>, name: &str) -> Evidence {
        self.settle(|flow| flow.computed_name(variable, name))
    }

    /// Whether the computed name of a call or a definition can be `name`.
    pub fn of_word(&mut self, file: &'a SourceFile, word: &Term, name: &str) -> Evidence {
        self.settle(|flow| flow.term(file, word, name))
    }

    /// Repeats a search until no answer changes, because assignments can form cycles.
    fn settle(&mut self, search: impl Fn(&mut Self) -> Evidence) -> Evidence {
        loop {
            self.has_changed = false;
            self.asked.clear();
            let evidence = search(self);
            let is_cut_short = self.asked.len() == MAX_QUESTIONS;
            if evidence == Evidence::Spelled || !self.has_changed {
                return evidence;
            }
            if is_cut_short {
                return Evidence::Unconstrained;
            }
        }
    }

    /// Answers a question once in each pass. Inside a cycle, the last pass's answer stands in.
    fn ask(
        &mut self,
        subject: Subject,
        text: &str,
        answer: impl FnOnce(&mut Self) -> Evidence,
    ) -> Evidence {
        let key = (subject, Name::new(text));
        let known = self.answers.get(&key).copied().unwrap_or_default();
        if known == Evidence::Spelled || self.asked.contains(&key) {
            return known;
        }
        if self.depth == MAX_DEPTH || self.asked.len() == MAX_QUESTIONS {
            return Evidence::Unconstrained;
        }
        self.asked.insert(key.clone());
        self.depth += 1;
        let evidence = answer(self).max(known);
        self.depth -= 1;
        if evidence > known {
            self.answers.insert(key, evidence);
            self.has_changed = true;
        }
        evidence
    }

    fn computed_name(&mut self, (file, variable): Variable<'a>, text: &str) -> Evidence {
        if !variable.name.may_be(text) {
            return Evidence::Impossible;
        }
        self.ask(Subject::ComputedName(variable), text, |flow| {
            match name_of_reference(file, variable.extent) {
                Some(name) => flow.parts(file, &name.parts, text),
                None => flow.term(file, &variable.name, text),
            }
        })
    }

    fn term(&mut self, file: &'a SourceFile, term: &Term, text: &str) -> Evidence {
        if !term.may_be(text) {
            return Evidence::Impossible;
        }
        if term.literal().is_some() {
            return Evidence::Spelled;
        }
        let element = file.parse.syntax().covering_element(term.range);
        match Argument::cast(element) {
            Some(argument) => self.argument(file, &argument, text),
            None => Evidence::Unconstrained,
        }
    }

    fn list(&mut self, file: &'a SourceFile, list: Option<ast::List>, text: &str) -> Evidence {
        let arguments = list.iter().flat_map(ast::List::arguments);
        strongest(arguments.map(|argument| self.argument(file, &argument, text)))
    }

    fn argument(&mut self, file: &'a SourceFile, argument: &Argument, text: &str) -> Evidence {
        match argument {
            Argument::Word(word) => {
                let template = word.template(file.dialect());
                match template.as_text() {
                    Some(bytes) if encoding::decode(bytes) == text => Evidence::Spelled,
                    Some(_) => Evidence::Impossible,
                    None => self.parts(file, &template.parts, text),
                }
            }
            Argument::Bracket(bracket) if bracket.name().is_none() => {
                self.list(file, bracket.returned(), text)
            }
            Argument::Bracket(bracket) => {
                let call = file.outline.calls.iter().find(|call| call.range == bracket.range());
                let name = call.and_then(|call| Some((call.context.scope, call.name.literal()?)));
                let callees =
                    name.map(|(scope, name)| self.analysis.rules_named(file, scope, name));
                let callees = callees.unwrap_or_default();
                if callees.is_empty() {
                    return Evidence::Unconstrained;
                }
                strongest(callees.into_iter().map(|callee| self.result(callee, text)))
            }
        }
    }

    /// Tries each way to share `text` among the parts of a word.
    fn parts(&mut self, file: &'a SourceFile, parts: &[Part], text: &str) -> Evidence {
        // A value such as `$(a)$(b)` fits every text in many ways, and none of them says much.
        let is_reference = |part: &Part| !matches!(part, Part::Text(_));
        let fits = |part: &Part| match part {
            Part::Text(bytes) => text.contains(&*encoding::decode(bytes)),
            _ => true,
        };
        if !parts.iter().all(fits) {
            return Evidence::Impossible;
        }
        if self.depth > 1 && parts.len() > 1 && parts.iter().all(is_reference) {
            return Evidence::Unconstrained;
        }
        // For each length of a start of `text`, the evidence that the parts so far give that start.
        let mut starts = vec![Evidence::Impossible; text.len() + 1];
        starts[0] = Evidence::Unconstrained;
        for (index, part) in parts.iter().enumerate() {
            let following = match parts.get(index + 1) {
                Some(Part::Text(bytes)) => encoding::decode(bytes),
                _ => "".into(),
            };
            let is_last = index + 1 == parts.len();
            let mut next = vec![Evidence::Impossible; text.len() + 1];
            for start in (0..=text.len()).filter(|&start| starts[start] != Evidence::Impossible) {
                for end in if is_last { text.len() } else { start }..=text.len() {
                    if !text.get(end..).is_some_and(|rest| rest.starts_with(&*following)) {
                        continue;
                    }
                    let evidence = self.part(file, part, &text[start..end]);
                    if evidence != Evidence::Impossible {
                        next[end] = next[end].max(starts[start]).max(evidence);
                    }
                }
            }
            starts = next;
        }
        starts[text.len()]
    }

    fn part(&mut self, file: &'a SourceFile, part: &Part, text: &str) -> Evidence {
        let evidence = match part {
            Part::Text(bytes) if encoding::decode(bytes) == text => Evidence::Spelled,
            Part::Text(_) => Evidence::Impossible,
            Part::Variable(reference) => self.reference(file, reference, text),
            Part::File(_) => Evidence::Unconstrained,
        };
        // A separator alone fits too many names to speak for one of them.
        let is_separator = !text.contains(char::is_alphanumeric);
        if is_separator { evidence.min(Evidence::Unconstrained) } else { evidence }
    }

    fn reference(&mut self, file: &'a SourceFile, reference: &Reference, text: &str) -> Evidence {
        let mut reads = file.outline.variables.iter().filter(|it| it.access == Access::Read);
        let Some(read) = reads.find(|read| read.extent == reference.range) else {
            return Evidence::Unconstrained;
        };
        if read.name.literal().is_none() {
            return Evidence::Unconstrained;
        }
        let unedited = self.value((file, read), text);
        if reference.modifiers.is_empty() {
            return unedited;
        }
        // A modifier can make any text, but mostly it leaves a name as it is or changes its case.
        let changes_case =
            reference.modifiers.iter().filter_map(Template::as_text).any(|modifier| {
                modifier.iter().take_while(|&&it| it != b'=').any(|letter| b"UL".contains(letter))
            });
        let other_cases =
            if changes_case { vec![text.to_lowercase(), text.to_uppercase()] } else { Vec::new() };
        let recased = strongest(other_cases.iter().map(|text| self.value((file, read), text)));
        let given = reference.modifiers.iter().filter_map(Template::as_text);
        let is_given = given.map(encoding::decode).any(|modifier| {
            modifier.split_once('=').is_some_and(|(_, value)| !value.is_empty() && value == text)
        });
        if is_given {
            Evidence::Spelled
        } else {
            unedited.max(recased).max(Evidence::Unconstrained)
        }
    }

    /// Whether an element of the variable that `read` reads can be `text`.
    fn value(&mut self, (file, read): Variable<'a>, text: &str) -> Evidence {
        let name = read.name.text();
        if let Some(field) = field_number(name) {
            return self.field(file, read, field, text);
        }
        let uses = || variables_of(file).filter(|(_, it)| it.name.is(name));
        let around = |(_, it): &Variable| {
            it.access == Access::Loop
                && it.binding == read.binding
                && it.context.rule == read.context.rule
                && loop_body(file, it).is_some_and(|body| body.contains_range(read.extent))
        };
        let binding = read.binding.map(|binding| &file.outline.variables[binding]);
        let Some(owner) = uses().filter(around).last().map(|(_, it)| it).or(binding) else {
            return self.ask(Subject::Global(name.clone()), text, |flow| flow.global(name, text));
        };
        self.ask(Subject::Use(owner), text, |flow| {
            let writes = uses().filter(|(_, it)| {
                it.binding == owner.binding && owner.extent.contains_range(it.name.range)
            });
            let own = strongest(writes.map(|write| flow.written(write, text)));
            // A rule that is called meanwhile sees the variable too, and may set it.
            let setters = flow.analysis.index.files_with(IndexKey::SetsVariable, name);
            let mut others: Vec<Variable> = setters.flat_map(variables_of).collect();
            others.retain(|(_, it)| {
                it.name.is(name) && it.binding.is_none() && it.access != Access::Read
            });
            let is_set_elsewhere = others.iter().any(|(_, it)| it.access == Access::AssignOnTarget)
                || flow.analysis.reached_from((file, owner), &others).is_some();
            if !is_set_elsewhere {
                others.clear();
            }
            let others = strongest(others.into_iter().map(|write| flow.written(write, text)));
            let mut computed = flow.computed_writes_of(name);
            computed.retain(|&write| {
                let is_inside =
                    write.0.path == file.path && owner.extent.contains_range(write.1.name.range);
                write.1.access != Access::AssignOnTarget
                    && (is_inside || flow.analysis.reached_from((file, owner), &[write]).is_some())
            });
            own.max(others).max(flow.written_by_computed_name(computed, name, text))
        })
    }

    /// Like [`Self::value`], for a name that the text ties to no local. Any caller's local counts.
    fn global(&mut self, name: &str, text: &str) -> Evidence {
        let index = self.analysis.index;
        let keys = [IndexKey::SetsVariable, IndexKey::DeclaresLocal];
        let files = keys.into_iter().flat_map(|key| index.files_with(key, name));
        let writes: Vec<Variable> = files
            .flat_map(variables_of)
            .filter(|(_, it)| it.name.is(name) && it.access != Access::Read)
            .collect();
        let is_from_outside = engine::variable(self.analysis.dialect(), name).is_some()
            || writes.iter().any(|&write| is_default(write))
            || !writes.iter().any(|&write| replaces_outside_value(write));
        let least = if is_from_outside { Evidence::Unconstrained } else { Evidence::Impossible };
        let written = strongest(writes.into_iter().map(|write| self.written(write, text)));
        let computed = self.computed_writes_of(name);
        least.max(written).max(self.written_by_computed_name(computed, name, text))
    }

    /// The assignments with a computed name that are worth asking whether they set `name`.
    fn computed_writes_of(&mut self, name: &str) -> Vec<Variable<'a>> {
        let index = self.analysis.index;
        let words = self.words.get_or_insert_with(|| {
            let words = index.files().flat_map(|file| {
                file.outline.calls.iter().flat_map(CallSite::arguments).chain(&file.outline.values)
            });
            words.filter_map(Term::literal).collect()
        });
        let is_spelled = words.contains(name);
        let mut writes = self.computed_writes.clone();
        writes.retain(|(_, it)| {
            it.name.may_be(name) && (is_spelled || it.name.text().contains(char::is_alphanumeric))
        });
        writes
    }

    fn written_by_computed_name(
        &mut self,
        writes: Vec<Variable<'a>>,
        name: &str,
        text: &str,
    ) -> Evidence {
        strongest(writes.into_iter().map(|write| match self.computed_name(write, name) {
            Evidence::Spelled => self.written(write, text),
            _ => Evidence::Impossible,
        }))
    }

    /// Whether an assignment, a loop or a parameter can give its variable the element `text`.
    fn written(&mut self, (file, write): Variable<'a>, text: &str) -> Evidence {
        match write.access {
            Access::Read | Access::Assign(AssignOperator::Remove) => return Evidence::Impossible,
            Access::Parameter => {
                let rule = write.context.rule.map(|rule| &file.outline.rules[rule]);
                let mut fields = rule.iter().flat_map(|rule| &rule.signature.fields);
                let field = fields.position(|it| it.iter().any(|it| write.name.is(&it.name)));
                return field
                    .map_or(Evidence::Unconstrained, |it| self.field(file, write, it, text));
            }
            _ => {}
        }
        let values = ancestors(file, write.name.range).find_map(|node| match node.kind() {
            SyntaxKind::Assign => Some(Some(ast::Assign::cast(node)?.values())),
            SyntaxKind::Local => Some(Some(ast::Local::cast(node)?.values())),
            SyntaxKind::For => Some(Some(ast::For::cast(node)?.list())),
            // Boost.Build's `constant` and `modules.poke` assign through a call.
            SyntaxKind::Call | SyntaxKind::Bracket => Some(None),
            _ => None,
        });
        values.flatten().map_or(Evidence::Unconstrained, |list| self.list(file, list, text))
    }

    /// Whether a caller of the rule around `inner` can pass `text` in `field`.
    fn field(
        &mut self,
        file: &'a SourceFile,
        inner: &VariableUse,
        field: usize,
        text: &str,
    ) -> Evidence {
        let Some(rule) = inner.context.rule.map(|rule| &file.outline.rules[rule]) else {
            return Evidence::Unconstrained;
        };
        self.ask(Subject::Field(rule, field), text, |flow| {
            let name = rule.name.text();
            let mut calls = flow.calls.get(name.as_str()).cloned().unwrap_or_default();
            // Where rules have qualified names and aliases, not all callers use the rule's own name.
            let has_other_callers = calls.is_empty() || flow.analysis.dialect().has_qualified_names;
            for (file, call) in flow.calls.get(COMPUTED).cloned().unwrap_or_default() {
                if flow.term(file, &call.name, name) == Evidence::Spelled {
                    calls.push((file, call));
                }
            }
            let words = calls
                .into_iter()
                .flat_map(|(file, call)| call.field(field).iter().map(move |word| (file, word)));
            let passed = strongest(words.map(|(file, word)| flow.term(file, word, text)));
            if has_other_callers { passed.max(Evidence::Unconstrained) } else { passed }
        })
    }

    fn result(&mut self, callee: Callee<'a>, text: &str) -> Evidence {
        let Callee::Rule(file, rule) = callee else { return Evidence::Unconstrained };
        self.ask(Subject::Result(rule), text, |flow| {
            let body = ancestors(file, rule.range).take(1).flat_map(|node| node.descendants());
            let returns: Vec<_> = body.filter_map(ast::Return::cast).collect();
            // Without `return`, a rule's value is that of its last statement.
            if returns.is_empty() {
                return Evidence::Unconstrained;
            }
            strongest(returns.iter().map(|statement| flow.list(file, statement.list(), text)))
        })
    }
}

/// The maximum, without looking further than is needed.
fn strongest(all: impl Iterator<Item = Evidence>) -> Evidence {
    let mut best = Evidence::Impossible;
    for evidence in all {
        best = best.max(evidence);
        if best == Evidence::Spelled {
            break;
        }
    }
    best
}

fn variables_of(file: &SourceFile) -> impl Iterator<Item = Variable<'_>> {
    file.outline.variables.iter().map(move |variable| (file, variable))
}

fn ancestors(file: &SourceFile, range: TextRange) -> impl Iterator<Item = SyntaxNode> + use<> {
    file.parse.syntax().covering_element(range).ancestors()
}

fn loop_body(file: &SourceFile, variable: &VariableUse) -> Option<TextRange> {
    Some(ancestors(file, variable.name.range).find_map(ast::For::cast)?.body()?.range())
}

/// The name inside the `$(...)` that spans `range`, in a word or in the text of actions.
fn name_of_reference(file: &SourceFile, range: TextRange) -> Option<Template> {
    let element = file.parse.syntax().covering_element(range);
    let templates = match ast::Word::cast(element.clone()) {
        Some(word) => vec![word.template(file.dialect())],
        None => element.ancestors().find_map(ast::Actions::cast)?.pieces(file.dialect()),
    };
    let mut name = None;
    for template in &templates {
        template.for_each_reference(&mut |_, reference| {
            if reference.range == range {
                name = Some(reference.name.clone());
            }
        });
    }
    name
}

/// Whether `write` leaves room for a value from the environment or the command line, as `X ?= a`
/// and `if ! $(X) { X = a ; }` do.
fn is_default((file, write): Variable) -> bool {
    if write.binding.is_some() {
        return false;
    }
    let is_tested_in = |branch: SyntaxNode| {
        let before = TextRange::new(branch.text_range().start(), write.name.range.start());
        let mut uses = file.outline.variables.iter();
        uses.any(|it| {
            it.name.is(write.name.text())
                && it.access == Access::Read
                && before.contains_range(it.extent)
        })
    };
    let mut branches = ancestors(file, write.name.range)
        .filter(|node| matches!(node.kind(), SyntaxKind::If | SyntaxKind::Switch));
    write.access == Access::Assign(AssignOperator::Default) || branches.any(is_tested_in)
}

/// Whether `write` surely puts an end to a value from the environment or the command line.
fn replaces_outside_value((_, write): Variable) -> bool {
    write.binding.is_none()
        && write.context.rule.is_none()
        && !write.context.is_conditional
        && matches!(write.access, Access::Assign(AssignOperator::Set) | Access::Loop)
}
