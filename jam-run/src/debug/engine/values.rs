//! Showing, evaluating and setting values in a paused run.

use jam_analysis::eval::{Evaluator, ModuleId, Problem, ProblemKind, Stop};
use jam_analysis::graph::TargetId;
use jam_analysis::values::{List, Sym};

use super::stack::CallStack;
use crate::debug::protocol::{Answer, Question, Variable};

/// Answers the questions of one pause.
#[derive(Default)]
pub(super) struct Inspector {
    /// What has been offered for expansion. A reference is an index plus one.
    containers: Vec<Container>,
}

#[derive(Clone)]
enum Container {
    /// The arguments and locals of a level of the stack.
    Locals(usize),
    /// The variables of the target whose `on` is this level.
    Target(usize),
    /// The variables of a module or an object, with no local in force.
    Module(ModuleId),
    Elements(List),
}

/// Where the value of a container's child is kept.
enum Slot {
    Argument(usize),
    Variable(ModuleId, Sym),
    Element(Sym),
}

impl Container {
    /// The level of the stack from which the children are seen.
    fn level(&self) -> usize {
        match self {
            Container::Locals(level) | Container::Target(level) => *level,
            Container::Module(_) | Container::Elements(_) => 0,
        }
    }

    /// The children and their names. The evaluator must be in the view of [`Self::level`].
    fn slots(&self, evaluator: &Evaluator, stack: &CallStack) -> Vec<(String, Slot)> {
        let variable = |(module, name): (ModuleId, Sym)| {
            (evaluator.strings().text(name).into_owned(), Slot::Variable(module, name))
        };
        let sorted = |module: ModuleId, mut names: Vec<Sym>| {
            // The Jambase's private variables start with a dot, and would fill the first page.
            let strings = evaluator.strings();
            names.sort_by_key(|&name| (strings[name].starts_with(b"."), &strings[name]));
            names.into_iter().map(|name| variable((module, name))).collect()
        };
        let frame = stack.frame(evaluator, self.level());
        match self {
            Container::Locals(level) => (0..evaluator.arguments_of(&frame).len())
                .map(|index| ((index + 1).to_string(), Slot::Argument(index)))
                .chain(stack.locals(evaluator, *level).into_iter().map(variable))
                .collect(),
            Container::Target(level) => {
                let names = stack.target(*level).map(|(_, scope)| scope.variables.clone());
                sorted(frame.module(), names.unwrap_or_default())
            }
            Container::Module(module) => sorted(*module, evaluator.variable_names(*module)),
            Container::Elements(list) => (1..)
                .zip(list.iter())
                .map(|(number, &element)| (format!("[{number}]"), Slot::Element(element)))
                .collect(),
        }
    }
}

impl Inspector {
    pub(super) fn answer(
        &mut self,
        evaluator: &mut Evaluator,
        stack: &CallStack,
        question: Question,
    ) -> Answer<Vec<Variable>> {
        let levels = stack.visible_levels(evaluator);
        let level_of = |frame: usize| levels.get(frame).copied().ok_or("there is no such frame");
        match question {
            Question::Scopes { frame } => Ok(self.scopes(evaluator, stack, level_of(frame)?)),
            Question::Children { reference } => {
                let container = self.container(reference)?;
                Ok(stack.view(evaluator, container.level(), |evaluator| {
                    self.children(evaluator, stack, &container)
                }))
            }
            Question::Evaluate { frame, text } => {
                let value = evaluate(evaluator, stack, level_of(frame)?, &text)?;
                Ok(vec![self.variable(evaluator, text, &value)])
            }
            Question::Set { reference, name, text } => {
                let value = set(evaluator, stack, &self.container(reference)?, &name, &text)?;
                Ok(vec![self.variable(evaluator, name, &value)])
            }
        }
    }

    fn container(&self, reference: usize) -> Answer<Container> {
        let container = self.containers.get(reference.wrapping_sub(1));
        Ok(container.ok_or("there is no such variable")?.clone())
    }

    fn offer(&mut self, container: Container) -> usize {
        self.containers.push(container);
        self.containers.len()
    }

    fn scopes(&mut self, evaluator: &Evaluator, stack: &CallStack, level: usize) -> Vec<Variable> {
        let mut scope = |name, container, target| Variable {
            name,
            reference: self.offer(container),
            target,
            ..Variable::default()
        };
        let mut scopes = vec![scope("Locals".to_owned(), Container::Locals(level), None)];
        if let Some((level, target)) = stack.target(level) {
            let name = evaluator.strings().text(target.name).into_owned();
            scopes.push(scope(format!("Target {name}"), Container::Target(level), Some(name)));
        }
        let module = stack.frame(evaluator, level).module();
        if let Some(name) = evaluator.module_name(module) {
            let name = format!("Module {}", evaluator.strings().text(name));
            scopes.push(scope(name, Container::Module(module), None));
        }
        scopes.push(scope("Globals".to_owned(), Container::Module(ModuleId::ROOT), None));
        scopes
    }

    fn children(
        &mut self,
        evaluator: &Evaluator,
        stack: &CallStack,
        container: &Container,
    ) -> Vec<Variable> {
        let frame = stack.frame(evaluator, container.level());
        let child = |(name, slot)| {
            let is_in_frame = matches!(container, Container::Locals(_) | Container::Target(_));
            let expression = is_in_frame.then(|| format!("$({name})"));
            let value = match slot {
                Slot::Argument(index) => evaluator.arguments_of(&frame)[index].clone(),
                Slot::Variable(module, name) => evaluator.variable(module, name).clone(),
                Slot::Element(element) => element.into(),
            };
            Variable { expression, ..self.variable(evaluator, name, &value) }
        };
        container.slots(evaluator, stack).into_iter().map(child).collect()
    }

    fn variable(&mut self, evaluator: &Evaluator, name: String, value: &List) -> Variable {
        let reference = match **value {
            [] => 0,
            [word] => match evaluator.find_module(word) {
                Some(object) if evaluator.class_of(object).is_some() => {
                    self.offer(Container::Module(object))
                }
                _ => 0,
            },
            _ => self.offer(Container::Elements(value.clone())),
        };
        let (value, plain_value) = (quoted_text(evaluator, value), plain_text(evaluator, value));
        Variable { name, value, plain_value, reference, ..Variable::default() }
    }
}

fn set(
    evaluator: &mut Evaluator,
    stack: &CallStack,
    container: &Container,
    name: &str,
    text: &str,
) -> Answer<List> {
    let level = container.level();
    let slots = stack.view(evaluator, level, |evaluator| container.slots(evaluator, stack));
    let (_, slot) =
        slots.into_iter().find(|(it, _)| it == name).ok_or("there is no such variable")?;
    let value = evaluate(evaluator, stack, if level == 0 { stack.top() } else { level }, text)?;
    match slot {
        Slot::Argument(index) => {
            evaluator.set_argument(&stack.frame(evaluator, level), index, value.clone());
        }
        Slot::Variable(module, name) => {
            stack.view(evaluator, level, |it| it.set_value(module, name, value.clone()));
            if matches!(container, Container::Target(_))
                && let Some((_, scope)) = stack.target(level)
                && let Some(target) = scope.copied_target(evaluator)
            {
                evaluator.set_value_on(target, name, value.clone());
            }
        }
        Slot::Element(_) => return Err("an element cannot be set; set the whole list".to_owned()),
    }
    Ok(value)
}

/// Expands a list of words, or runs statements if `text` ends as one does.
pub(super) fn evaluate(
    evaluator: &mut Evaluator,
    stack: &CallStack,
    level: usize,
    text: &str,
) -> Answer<List> {
    if matches!(text.split_whitespace().next_back(), Some(";" | "}")) {
        run(evaluator, stack, level, text)
    } else {
        run(evaluator, stack, level, &format!("return {text}\n;"))
    }
}

pub(super) fn run(
    evaluator: &mut Evaluator,
    stack: &CallStack,
    level: usize,
    statements: &str,
) -> Answer<List> {
    let frame = stack.frame(evaluator, level);
    let result = stack.view(evaluator, level, |it| it.run_in_frame(&frame, statements));
    result.map_err(|stop| describe_stop(&stop))
}

/// The message of a failure. A file with a syntax error has no frame, so the message has its place.
pub(super) fn describe_failure(evaluator: &Evaluator, stop: &Stop) -> String {
    let Stop::Failed(problems) = stop else { return describe_stop(stop) };
    let describe = |problem: &Problem| match problem.places.first() {
        Some(place) if problem.kind == ProblemKind::Syntax => {
            let source = evaluator.source(place.file);
            let file = evaluator.strings().text(source.name);
            format!("{file}:{}: {}", source.line(place.range.start()), problem.message)
        }
        _ => problem.message.clone(),
    };
    problems.iter().map(describe).collect::<Vec<_>>().join("\n")
}

fn describe_stop(stop: &Stop) -> String {
    match stop {
        Stop::Exit { status, problem } if problem.message.trim().is_empty() => {
            format!("Exit with status {status}")
        }
        Stop::Exit { problem, .. } => problem.message.clone(),
        Stop::Failed(problems) => {
            problems.iter().map(|problem| &*problem.message).collect::<Vec<_>>().join("\n")
        }
        _ => "the evaluation was cut short".to_owned(),
    }
}

/// The variable that has just been assigned, with its whole new value.
pub(super) fn describe_assignment(
    evaluator: &Evaluator,
    name: Sym,
    target: Option<TargetId>,
) -> String {
    let strings = evaluator.strings();
    let (on, value) = match target {
        Some(target) => (
            format!(" on {}", strings.text(evaluator.graph()[target].name)),
            evaluator.variable_on(target, name),
        ),
        None => (String::new(), evaluator.variable(evaluator.innermost_frame().module(), name)),
    };
    format!("{}{on} = {}", strings.text(name), quoted_text(evaluator, value))
}

/// The call that has just begun, with its arguments expanded.
pub(super) fn describe_call(evaluator: &Evaluator) -> String {
    let fields = evaluator.fields().iter().map(|field| quoted_text(evaluator, field));
    let name = evaluator.frame_name(&evaluator.innermost_frame());
    format!("{name} {}", fields.collect::<Vec<_>>().join(" : ")).trim_end().to_owned()
}

pub(super) fn plain_text(evaluator: &Evaluator, list: &[Sym]) -> String {
    String::from_utf8_lossy(&evaluator.strings().join(list, " ")).into_owned()
}

/// A list as one would write it, so that the user can edit the text and set it again.
fn quoted_text(evaluator: &Evaluator, list: &[Sym]) -> String {
    let word = |&element: &Sym| {
        let text = evaluator.strings().text(element);
        let is_special = |it: char| it.is_whitespace() || "\"\\#".contains(it);
        let is_punctuation = text.chars().all(|it| ":;[]{}()=<>!&|+?".contains(it));
        if is_punctuation || text.contains(is_special) {
            format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
        } else {
            text.into_owned()
        }
    };
    list.iter().map(word).collect::<Vec<_>>().join(" ")
}
