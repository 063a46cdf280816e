//! Works out what code could do, without running it.
//!
//! This is an abstract evaluator. It takes every branch, and a value is the set of strings that it
//! may hold, in which [`ANY`] stands for text that cannot be told. It serves the branches that the
//! sandbox did not take, the search for included files, and the Jamfiles that no evaluation reaches.

#[cfg(test)]
mod tests;
mod values;

use jam_syntax::ast::{self, Argument, AssignOperator, AstNode, Statement};
use jam_syntax::template::{Part, Reference, Template};
use jam_syntax::{Dialect, SyntaxNode, encoding};
use rustc_hash::FxHashMap;

pub(crate) use values::{ANY, Values, may_be};

/// The most statements that one approximation looks at inside the rules that it calls.
const MAX_STEPS: usize = 20_000;
const STACK_RESERVE: usize = 128 << 10;
const STACK_SEGMENT: usize = 2 << 20;

/// What the code does not say itself.
pub(crate) trait Surroundings {
    /// The value that a variable has when the code begins, if anything is known of it.
    fn variable(&mut self, name: &str) -> Option<Values>;

    /// The definition of a rule, if its calls are to be followed, and whether it is the project's.
    fn rule(&mut self, _name: &str) -> Option<(ast::Rule, bool)> {
        None
    }
}

impl Surroundings for FxHashMap<String, Values> {
    fn variable(&mut self, name: &str) -> Option<Values> {
        self.get(name).cloned()
    }
}

/// All that some code could do, also through the rules that it calls.
#[derive(Default)]
pub(crate) struct Effects {
    /// The assignments, other than those to the code's own locals.
    pub(crate) assignments: Vec<Assignment>,
    /// The rules that it defines, and the words that targets and projects may get their names from:
    /// those in the first field of the project's calls.
    pub(crate) names: Vec<String>,
    /// The rules that it calls.
    pub(crate) calls: Vec<String>,
    pub(crate) includes: Vec<String>,
    /// Whether it can end the rule or the file that it is in.
    pub(crate) returns: bool,
    /// Whether it can end a loop, or an iteration of one.
    pub(crate) breaks: bool,
}

pub(crate) struct Assignment {
    pub(crate) name: String,
    /// The targets after `on`.
    pub(crate) targets: Option<Vec<String>>,
    pub(crate) values: Values,
    pub(crate) is_in_project: bool,
}

impl Effects {
    /// The effects of a statement or a file. Those of a rule's body are had by passing the body.
    pub(crate) fn of(
        node: &SyntaxNode,
        dialect: Dialect,
        around: &mut dyn Surroundings,
    ) -> Effects {
        let mut approximator = Approximator {
            dialect,
            around,
            effects: Effects::default(),
            globals: FxHashMap::default(),
            locals: Vec::new(),
            calls: Vec::new(),
            branches: 0,
            steps: 0,
        };
        approximator.node(node);
        approximator.effects
    }
}

/// A call that is being followed.
struct Call {
    name: String,
    fields: Vec<Values>,
    result: Option<Values>,
    is_in_project: bool,
}

struct Approximator<'a> {
    dialect: Dialect,
    around: &'a mut dyn Surroundings,
    effects: Effects,
    globals: FxHashMap<String, Values>,
    locals: Vec<(String, Values)>,
    calls: Vec<Call>,
    /// How many conditions and loops are around the present statement.
    branches: usize,
    steps: usize,
}

impl Approximator<'_> {
    fn node(&mut self, node: &SyntaxNode) {
        if !self.calls.is_empty() {
            self.steps += 1;
        }
        stacker::maybe_grow(STACK_RESERVE, STACK_SEGMENT, || {
            if let Some(statement) = Statement::cast(node.clone()) {
                self.statement(&statement);
            } else if let Some(bracket) = ast::Bracket::cast(node.clone()) {
                self.argument(&Argument::Bracket(bracket));
            } else {
                self.children(node);
            }
        });
    }

    fn children(&mut self, node: &SyntaxNode) {
        let locals = self.locals.len();
        node.children().for_each(|child| self.node(&child));
        self.locals.truncate(locals);
    }

    fn branch(&mut self, node: &SyntaxNode) {
        self.branches += 1;
        self.children(node);
        self.branches -= 1;
    }

    fn statement(&mut self, statement: &Statement) {
        let is_outermost = self.calls.is_empty();
        match statement {
            Statement::Assign(assignment) => self.assignment(assignment),
            Statement::Call(call) => {
                self.call(call.name(), call.fields());
            }
            Statement::Local(local) => {
                let (names, values) = (self.list(local.names()), self.list(local.values()));
                self.locals.extend(names.texts.into_iter().map(|name| (name, values.clone())));
            }
            Statement::For(for_loop) => {
                let (items, locals) = (self.list(for_loop.list()).one_of(), self.locals.len());
                let name = for_loop.variable().map(|word| word.token().text().to_owned());
                self.locals.extend(name.map(|name| (name, items)));
                for_loop.body().into_iter().for_each(|body| self.branch(body.syntax()));
                self.locals.truncate(locals);
            }
            Statement::Include(include) => {
                let paths = self.list(include.list());
                self.effects.includes.extend(paths.texts);
            }
            Statement::Return(statement) => {
                let values = self.list(statement.list());
                match self.calls.last_mut() {
                    Some(call) => call.result = Some(values.or(call.result.take())),
                    None => self.effects.returns = true,
                }
            }
            Statement::JumpToEof(_) => self.effects.returns = true,
            Statement::Break(_) | Statement::Continue(_) => self.effects.breaks |= is_outermost,
            Statement::Rule(rule) => self.definition(rule.name()),
            Statement::Actions(actions) => self.definition(actions.name()),
            Statement::If(_) | Statement::While(_) | Statement::Switch(_) => {
                self.branch(statement.syntax());
            }
            Statement::Block(_) | Statement::On(_) | Statement::Module(_) | Statement::Class(_) => {
                self.children(statement.syntax());
            }
        }
    }

    fn definition(&mut self, name: Option<ast::Word>) {
        let text = |name: ast::Word| encoding::decode(&name.unquoted(self.dialect)).into_owned();
        self.effects.names.extend(name.map(text));
    }

    fn is_in_project(&self) -> bool {
        self.calls.last().is_none_or(|call| call.is_in_project)
    }

    fn assignment(&mut self, assignment: &ast::Assign) {
        let names = assignment.name().map(|name| self.argument(&name)).unwrap_or_default();
        let targets = assignment.targets().map(|list| self.list(Some(list)).texts);
        let given = self.list(assignment.values());
        let is_certain = self.branches == 0 && names.texts.len() == 1;
        for name in names.texts {
            if targets.is_none() {
                let values = match (assignment.operator(), self.known(&name)) {
                    (Some(AssignOperator::Append), old) => {
                        let longer = old.unwrap_or_else(Values::any).followed_by(given.clone());
                        if is_certain { longer } else { longer.one_of() }
                    }
                    (Some(AssignOperator::Remove), old) => old.unwrap_or_else(Values::any).one_of(),
                    (Some(AssignOperator::Set), _) if is_certain => given.clone(),
                    (_, old) => given.clone().or(old),
                };
                if let Some((_, local)) = self.locals.iter_mut().rfind(|(own, _)| *own == name) {
                    *local = values;
                    continue;
                }
                self.globals.insert(name.clone(), values);
            }
            let (targets, values, is_in_project) =
                (targets.clone(), given.clone(), self.is_in_project());
            self.effects.assignments.push(Assignment { name, targets, values, is_in_project });
        }
    }

    fn call(&mut self, name: Option<Argument>, fields: Option<ast::Fields>) -> Values {
        let names = name.map(|name| self.argument(&name)).unwrap_or_default();
        let lists: Vec<_> = fields.into_iter().flat_map(|fields| fields.lists()).collect();
        if let [name] = &names.texts[..]
            && matches!(name.as_str(), "FDirName" | "path.join")
        {
            let words = lists.iter().flat_map(ast::List::arguments);
            return Values::path(words.map(|word| self.argument(&word)).collect());
        }
        let fields: Vec<Values> = lists.into_iter().map(|list| self.list(Some(list))).collect();
        let mut result = None;
        for name in names.texts {
            result = Some(self.call_named(name, &fields).or(result));
        }
        result.unwrap_or_default()
    }

    fn call_named(&mut self, name: String, fields: &[Values]) -> Values {
        let first = fields.first().cloned().unwrap_or_default();
        match name.to_lowercase().as_str() {
            // Names are compared without their grist.
            "fgristfiles" | "fgristsourcefiles" => return first,
            "softinclude" => self.effects.includes.extend(first.texts),
            "echo" | "exit" => {}
            "constant" | "path-constant" if self.dialect.has_main_targets => {
                let values = fields.get(1).cloned().unwrap_or_default();
                let assign = |name| Assignment {
                    name,
                    targets: None,
                    values: values.clone(),
                    is_in_project: true,
                };
                self.effects.assignments.extend(first.texts.into_iter().map(assign));
            }
            _ if self.is_in_project() => self.effects.names.extend(first.texts),
            _ => {}
        }
        self.effects.calls.push(name.clone());
        if self.steps > MAX_STEPS || self.calls.iter().any(|call| call.name == name) {
            return Values::any();
        }
        let Some((rule, is_in_project)) = self.around.rule(&name) else { return Values::any() };
        let locals = self.locals.len();
        let parameters = rule.parameters().map(|it| it.fields()).unwrap_or_default();
        for (index, names) in parameters.iter().enumerate() {
            let values = fields.get(index).cloned().unwrap_or_default();
            let values = if names.len() > 1 { values.one_of() } else { values };
            self.locals
                .extend(names.iter().map(|it| (it.token().text().to_owned(), values.clone())));
        }
        self.calls.push(Call { name, fields: fields.to_vec(), result: None, is_in_project });
        rule.body().into_iter().for_each(|body| self.node(body.syntax()));
        self.locals.truncate(locals);
        // Without `return`, a rule's value is that of its last statement.
        self.calls.pop().and_then(|call| call.result).unwrap_or_else(Values::any)
    }

    fn list(&mut self, list: Option<ast::List>) -> Values {
        let words = list.into_iter().flat_map(|list| list.arguments());
        words.fold(Values::default(), |values, word| values.followed_by(self.argument(&word)))
    }

    fn argument(&mut self, argument: &Argument) -> Values {
        stacker::maybe_grow(STACK_RESERVE, STACK_SEGMENT, || match argument {
            Argument::Word(word) => self.template(&word.template(self.dialect).parts),
            // The variables of the target are not known.
            Argument::Bracket(bracket) if bracket.name().is_none() => {
                self.list(bracket.returned()).or(Some(Values::any()))
            }
            Argument::Bracket(bracket) => self.call(bracket.name(), bracket.fields()),
        })
    }

    fn template(&mut self, parts: &[Part]) -> Values {
        parts.iter().fold(Values::text(""), |start, part| {
            start.times(&match part {
                Part::Text(text) => Values::text(&encoding::decode(text)),
                Part::Variable(reference) => self.reference(reference),
                Part::File(_) => Values::any(),
            })
        })
    }

    fn reference(&mut self, reference: &Reference) -> Values {
        let mut values = None;
        for name in self.template(&reference.name.parts).texts {
            values = Some(self.known(&name).unwrap_or_else(Values::any).or(values));
        }
        let mut values = values.unwrap_or_default();
        if reference.subscript.is_some() {
            values = values.one_of();
        }
        reference.modifiers.iter().fold(values, |values, modifier| self.modified(values, modifier))
    }

    fn modified(&mut self, values: Values, modifier: &Template) -> Values {
        let texts = self.template(&modifier.parts).texts;
        texts.iter().fold(None, |all, text| Some(values.modified(text).or(all))).unwrap_or_default()
    }

    /// The value of a variable or a field, if anything is known of it.
    fn known(&mut self, name: &str) -> Option<Values> {
        let field = match name {
            "<" => Some(0),
            ">" => Some(1),
            _ => name.parse::<usize>().ok().and_then(|number| number.checked_sub(1)),
        };
        if let (Some(field), Some(call)) = (field, self.calls.last()) {
            return Some(call.fields.get(field).cloned().unwrap_or_default());
        }
        let local = self.locals.iter().rfind(|(own, _)| own == name).map(|(_, values)| values);
        local.or(self.globals.get(name)).cloned().or_else(|| self.around.variable(name))
    }
}
