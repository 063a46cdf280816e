//! Reads an [`Outline`] from a tree.

use jam_syntax::ast::{self, Argument, AstNode, Statement};
use jam_syntax::template::{Part, Template};
use jam_syntax::{Dialect, Parse, SyntaxKind, SyntaxNode, TextRange};
use rustc_hash::FxHashMap;

use super::context::Context;
use super::outline::{
    Access, CallSite, IncludeSite, Outline, RuleDefinition, Scope, ScopeKind, VariableUse,
    field_number,
};
use super::signature::Signature;
use super::term::{Name, Term};

/// Reads the outline of a file. `module` is the name that the file has when it is imported.
pub(crate) fn outline(parse: &Parse, module: &str) -> Outline {
    let root = parse.syntax();
    let mut reader = Reader {
        dialect: parse.dialect(),
        module,
        outline: Outline::default(),
        context: Context::default(),
        bindings: FxHashMap::default(),
    };
    reader.outline.scopes.push(Scope { kind: ScopeKind::File, range: root.text_range() });
    reader.children(&root);
    reader.outline
}

struct Reader<'a> {
    dialect: Dialect,
    module: &'a str,
    outline: Outline,
    context: Context,
    /// The locals of each name so far in this rule, as indices into the outline's variables. A
    /// local whose block has ended is removed when its name is next used.
    bindings: FxHashMap<Name, Vec<usize>>,
}

impl Reader<'_> {
    /// Reads a node that has no meaning of its own, such as a block or a condition.
    fn children(&mut self, node: &SyntaxNode) {
        for element in node.children_with_tokens() {
            if let Some(argument) = Argument::cast(element.clone()) {
                self.argument(&argument);
            } else if let Some(child) = element.into_node() {
                match Statement::cast(child.clone()) {
                    Some(statement) => self.statement(&statement),
                    None => self.children(&child),
                }
            }
        }
    }

    fn statement(&mut self, statement: &Statement) {
        let outer = self.context;
        match statement {
            Statement::Assign(assign) => self.assignment(assign),
            Statement::Call(call) => {
                self.call(call.name(), call.fields(), call.range());
                self.soft_include(call.range());
            }
            Statement::Local(local) => self.local(local),
            Statement::Include(include) => self.include(include),
            Statement::Return(statement) => {
                self.values(statement.list());
            }
            Statement::For(statement) => self.for_loop(statement),
            Statement::Rule(rule) => self.rule(rule),
            Statement::Actions(actions) => self.actions(actions),
            Statement::Module(module) => {
                let name = self.list(module.name()).into_iter().next();
                let global = || Term::new(TextRange::empty(module.range().start()), "");
                self.scope(ScopeKind::Module(name.unwrap_or_else(global)), module, module.body());
            }
            Statement::Class(class) => {
                let mut fields = self.fields(class.name_and_bases()).into_iter().flatten();
                let name = fields.next().unwrap_or_else(|| Term::unknown(class.range()));
                self.scope(ScopeKind::Class { name, bases: fields.collect() }, class, class.body());
            }
            Statement::If(_) | Statement::While(_) | Statement::Switch(_) => {
                self.context.is_conditional = true;
                self.children(statement.syntax());
            }
            Statement::Block(_)
            | Statement::On(_)
            | Statement::Break(_)
            | Statement::Continue(_)
            | Statement::JumpToEof(_) => self.children(statement.syntax()),
        }
        self.context = outer;
    }

    fn scope(&mut self, kind: ScopeKind, node: &impl AstNode, body: Option<ast::Block>) {
        self.context.scope = self.outline.scopes.len();
        self.outline.scopes.push(Scope { kind, range: node.range() });
        let outer = std::mem::take(&mut self.bindings);
        if let Some(body) = body {
            self.children(body.syntax());
        }
        self.bindings = outer;
    }

    fn assignment(&mut self, assign: &ast::Assign) {
        let Some(name) = assign.name().map(|name| self.argument(&name)) else { return };
        let targets = assign.targets();
        let access = match (&targets, assign.operator()) {
            (None, Some(operator)) => Access::Assign(operator),
            _ => Access::AssignOnTarget,
        };
        self.list(targets);
        let values = self.values(assign.values());
        if values == 1 {
            self.name_field(&name, assign.values());
        }
        self.variable(name, access, assign.range());
    }

    fn local(&mut self, local: &ast::Local) {
        let names = self.list(local.names());
        let values = self.values(local.values());
        let end = local.syntax().parent().map_or(local.range(), |block| block.text_range()).end();
        for name in names {
            if values == 1 {
                self.name_field(&name, local.values());
            }
            self.variable(name, Access::Local, TextRange::new(local.range().start(), end));
        }
    }

    /// Takes `name = $(1)` as naming a field of the enclosing rule.
    fn name_field(&mut self, name: &Term, value: Option<ast::List>) {
        if let Some(rule) = self.context.rule
            && let Some(Argument::Word(word)) = value.and_then(|list| list.arguments().next())
            && let Some(rest) = word.token().text().strip_prefix("$(")
            && let Some(field) = rest.strip_suffix(')').and_then(field_number)
            && let Some(name) = name.literal()
        {
            self.outline.rules[rule].signature.name_field(field, name);
        }
    }

    fn for_loop(&mut self, statement: &ast::For) {
        self.values(statement.list());
        if let Some(word) = statement.variable() {
            let name = self.word(&word);
            let access = if statement.is_local() { Access::LocalLoop } else { Access::Loop };
            self.variable(name, access, statement.range());
        }
        self.context.is_conditional = true;
        if let Some(body) = statement.body() {
            self.children(body.syntax());
        }
    }

    fn include(&mut self, include: &ast::Include) {
        let Some(argument) = include.list().and_then(|list| list.arguments().next()) else {
            return;
        };
        let mut path = self.list(include.list()).swap_remove(0);
        let inner = self.outline.calls.last().filter(|call| call.range == argument.range());
        if let Some(call) = inner.filter(|call| call.name.is("FDirName")) {
            let parts: Vec<&str> = call.field(0).iter().map(|part| part.text().as_str()).collect();
            path = Term::new(path.range, &parts.join("/"));
        }
        let site = IncludeSite { path, range: include.range(), context: self.context };
        self.outline.includes.push(site);
    }

    /// Notes the call at `range`, which was just read, as an include if it is K8Jam's `softinclude`.
    fn soft_include(&mut self, range: TextRange) {
        if let Some(call) = self.outline.calls.last()
            && call.range == range
            && call.name.is("softinclude")
            && let Some(path) = call.field(0).first()
        {
            let site = IncludeSite { path: path.clone(), range, context: self.context };
            self.outline.includes.push(site);
        }
    }

    fn define(&mut self, name: &ast::Word, range: TextRange, is_actions: bool, is_local: bool) {
        let (name, context) = (self.word(name), self.context);
        self.context.rule = Some(self.outline.rules.len());
        let signature = Signature::default();
        let rule = RuleDefinition {
            name,
            range,
            is_actions,
            is_local,
            context,
            signature,
            fields_read: 0,
        };
        self.outline.rules.push(rule);
    }

    fn rule(&mut self, rule: &ast::Rule) {
        let Some(name) = rule.name() else { return };
        self.define(&name, rule.range(), false, rule.is_local());
        let outer = std::mem::take(&mut self.bindings);
        if let Some(parameters) = rule.parameters() {
            let words = |field: &Vec<ast::Word>| field.iter().map(|word| self.word(word)).collect();
            let fields: Vec<Vec<Term>> = parameters.fields().iter().map(words).collect();
            let signature = Signature::declared(&fields, self.dialect.has_argument_lists);
            let is_parameter = |word: &Term| signature.parameters().any(|it| word.is(&it.name));
            for word in fields.into_iter().flatten().filter(is_parameter) {
                self.variable(word, Access::Parameter, rule.range());
            }
            if let Some(definition) = self.outline.rules.last_mut() {
                definition.signature = signature;
            }
        }
        if let Some(body) = rule.body() {
            self.statement(&body);
        }
        self.bindings = outer;
    }

    fn actions(&mut self, actions: &ast::Actions) {
        let Some(name) = actions.name() else { return };
        self.define(&name, actions.range(), true, false);
        let outer = std::mem::take(&mut self.bindings);
        for name in self.list(actions.bound_variables()) {
            let range = name.range;
            self.variable(name, Access::Read, range);
        }
        actions.pieces(self.dialect).iter().for_each(|piece| self.references(piece));
        self.bindings = outer;
    }

    /// Records a call, and returns whether there was one: `[ on target return x ]` has no name.
    fn call(
        &mut self,
        name: Option<Argument>,
        fields: Option<ast::Fields>,
        range: TextRange,
    ) -> bool {
        let Some(name) = name.map(|name| self.argument(&name)) else { return false };
        let fields = self.fields(fields);
        self.outline.calls.push(CallSite { name, fields, range, context: self.context });
        true
    }

    fn fields(&mut self, fields: Option<ast::Fields>) -> Vec<Vec<Term>> {
        fields.iter().flat_map(ast::Fields::lists).map(|list| self.list(Some(list))).collect()
    }

    fn list(&mut self, list: Option<ast::List>) -> Vec<Term> {
        list.iter()
            .flat_map(ast::List::arguments)
            .map(|argument| self.argument(&argument))
            .collect()
    }

    /// Reads a list that is not a call's field, and gives its length.
    fn values(&mut self, list: Option<ast::List>) -> usize {
        let terms = self.list(list);
        let length = terms.len();
        self.outline.values.extend(terms.into_iter().filter(|term| !term.is_opaque()));
        length
    }

    fn argument(&mut self, argument: &Argument) -> Term {
        match argument {
            Argument::Word(word) => self.word(word),
            Argument::Bracket(bracket) => {
                if let Some(target) = bracket.target() {
                    self.argument(&target);
                }
                if !self.call(bracket.name(), bracket.fields(), bracket.range()) {
                    self.values(bracket.returned());
                }
                Term::unknown(bracket.range())
            }
        }
    }

    fn word(&mut self, word: &ast::Word) -> Term {
        let token = word.token();
        if !token.text().contains(['$', '@', '"', '\\', '\'']) {
            return Term::new(word.range(), token.text());
        }
        let template = word.template(self.dialect);
        if token.parent().is_none_or(|parent| parent.kind() != SyntaxKind::Case) {
            self.references(&template);
        }
        let knows_module = self.dialect.has_modules && self.context.scope == 0;
        Term::of_template(&template, knows_module.then_some(self.module))
    }

    fn references(&mut self, template: &Template) {
        template.for_each_reference(&mut |part, reference| {
            if matches!(part, Part::Variable(_)) {
                let name = Term::of_template(&reference.name, None);
                self.variable(name, Access::Read, reference.range);
            }
        });
    }

    fn variable(&mut self, name: Term, access: Access, extent: TextRange) {
        if let (Some(rule), Some(field)) = (self.context.rule, field_number(name.text())) {
            let last = &mut self.outline.rules[rule].fields_read;
            *last = (field + 1).max(*last);
        }
        let variables = &mut self.outline.variables;
        let binding = if name.literal().is_none() || access == Access::AssignOnTarget {
            None
        } else if access.is_declaration() {
            self.bindings.entry(name.text().clone()).or_default().push(variables.len());
            Some(variables.len())
        } else {
            self.bindings.get_mut(name.text()).and_then(|stack| {
                let has_ended =
                    |index: &mut usize| variables[*index].extent.end() <= extent.start();
                while stack.pop_if(has_ended).is_some() {}
                stack.last().copied()
            })
        };
        variables.push(VariableUse { name, access, binding, extent, context: self.context });
    }
}
