//! What the cursor is on.

use jam_analysis::index::{
    Access, CallSite, Import, IncludeSite, Mention, MentionKind, Property, ScopeKind, Term,
    VariableUse, mentions, properties, splits,
};
use jam_syntax::ast::{self, Argument};
use jam_syntax::{SyntaxKind, SyntaxToken, TextRange, TextSize};

use super::{View, within};

pub(super) enum Subject<'a> {
    Variable(&'a VariableUse),
    Rule(Mention<'a>),
    /// The word after `import` or `using`.
    Import(&'a Import),
    /// The name of a module, as in `module.rule`.
    Module(&'a str, TextRange),
    Class(&'a str, TextRange),
    Include(&'a IncludeSite),
    Feature(Property<'a>),
    FeatureValue(Property<'a>),
    /// Any other word, with the call that it is an argument of.
    Word(Term, Option<&'a CallSite>),
    /// A keyword or punctuation.
    Syntax(SyntaxToken),
}

pub(super) fn at<'a>(view: &View<'a>, offset: TextSize) -> Option<Subject<'a>> {
    let token = view.token_at(offset).filter(|token| !token.kind().is_trivia())?;
    let outline = &view.file.outline;
    // The cursor may stand just after a word, but inside one it belongs to what follows it.
    let is_at_end = offset == token.text_range().end();
    let holds = |range: TextRange| range.contains(offset) || (is_at_end && range.end() == offset);
    let reach = |variable: &VariableUse| match variable.access {
        Access::Read if variable.context.scope == outline.context_at(offset).scope => {
            variable.extent
        }
        _ => variable.name.range,
    };
    let variable = outline
        .variables
        .iter()
        .filter(|it| holds(reach(it)))
        .min_by_key(|it| (reach(it).len(), it.access != Access::Read));
    if let Some(variable) = variable.filter(|it| token.text_range().contains_range(reach(it))) {
        return Some(Subject::Variable(variable));
    }
    let Some(word) = ast::Word::cast(token.clone().into()) else {
        return (token.kind() != SyntaxKind::ActionsText).then_some(Subject::Syntax(token));
    };
    let range = word.range();
    let call =
        outline.call_at(range.start()).filter(|call| call.arguments().any(|it| it.range == range));
    if let Some(import) =
        outline.declarations.imports.iter().find(|import| import.module.range == range)
    {
        return Some(Subject::Import(import));
    }
    if is_class_name(view, range, call) {
        return Some(Subject::Class(view.text(range).trim_matches('"'), range));
    }
    if view.file.features().any(|(name, _)| name.range == range && name.is(view.text(range))) {
        return Some(Subject::Feature(Property {
            feature: view.text(range),
            feature_range: range,
            value: "",
            value_range: TextRange::empty(range.end()),
            is_condition: false,
        }));
    }
    let property = properties(&view.file.text, range)
        .into_iter()
        .rfind(|it| it.feature_range.start() <= offset + TextSize::new(1));
    let property = property.filter(|it| {
        view.analysis.dialect().has_main_targets && view.analysis.feature(it.feature).is_some()
    });
    if let Some(property) = property.filter(|it| offset < it.value_range.start()) {
        return Some(Subject::Feature(property));
    }
    if let Some(mention) = mentions(view.file).find(|mention| mention.word.range == range) {
        return Some(owner_at(view, &mention, offset).unwrap_or(Subject::Rule(mention)));
    }
    if let Some(include) =
        outline.includes.iter().find(|include| include.path.range.contains_range(range))
    {
        return Some(Subject::Include(include));
    }
    let is_listed = |it: &Property| {
        view.analysis.feature(it.feature).is_some_and(|it| !it.has_attribute("free"))
    };
    Some(match property.filter(is_listed) {
        Some(property) => Subject::FeatureValue(property),
        None => Subject::Word(Term::of_argument(&Argument::Word(word), view.file.dialect()), call),
    })
}

fn is_class_name(view: &View, range: TextRange, call: Option<&CallSite>) -> bool {
    let is_declared = view.file.outline.scopes.iter().any(|scope| match &scope.kind {
        ScopeKind::Class { name, bases } => {
            bases.iter().chain([name]).any(|word| word.range == range)
        }
        _ => false,
    });
    is_declared || call.is_some_and(|call| class_word(call).is_some_and(|word| word.range == range))
}

/// The word of a call that names a class.
pub(super) fn class_word(call: &CallSite) -> Option<&Term> {
    match call.name.literal()? {
        "new" | "class.new" => call.field(0).first(),
        "is-a" | "class.is-a" => call.field(1).first(),
        _ => None,
    }
}

/// The module or the base class in `owner.rule`, if the cursor is on it.
fn owner_at<'a>(view: &View<'a>, mention: &Mention<'a>, offset: TextSize) -> Option<Subject<'a>> {
    let (owner, range) = owner_of(view, mention).filter(|(_, range)| offset < range.end())?;
    let is_class = !view.analysis.class_places(owner).is_empty()
        && view.analysis.module_file(view.file, owner).is_none();
    Some(if is_class { Subject::Class(owner, range) } else { Subject::Module(owner, range) })
}

/// The `owner` of a call `owner.rule`, with its place.
pub(super) fn owner_of<'a>(view: &View<'a>, mention: &Mention<'a>) -> Option<(&'a str, TextRange)> {
    let MentionKind::Call(call) = mention.kind else { return None };
    let name = call.name.literal().filter(|&name| {
        view.analysis.dialect().has_qualified_names && name == view.text(call.name.range)
    })?;
    let callee = *view.analysis.rules_named(view.file, call.context.scope, name).first()?;
    let (owner, _) = splits(name).find(|(_, rule)| *rule == callee.name())?;
    Some((owner, within(call.name.range, 0, owner.len())))
}
