//! The words that give a Boost target its properties.

use super::{MainTarget, PropertySource};
use crate::boost::objects;
use crate::sandbox::{PropertyQuestion, Span};

/// The statements that may give one build of a target its properties.
pub(in crate::queries) struct PropertyFinder<'a> {
    target: MainTarget<'a>,
    in_force: Vec<String>,
    pub(super) project_calls: Vec<Span>,
    requirements: Vec<String>,
    /// Each dependency, with its usage requirements.
    dependencies: Vec<(MainTarget<'a>, Vec<String>)>,
}

/// How a target has got a property.
pub(super) struct FoundProperty {
    pub(super) source: PropertySource,
    /// The word that gives it, and then the others that it was made from.
    pub(super) words: Vec<Span>,
    pub(super) is_conditional: bool,
}

impl<'a> PropertyFinder<'a> {
    pub(in crate::queries) fn new(target: MainTarget<'a>, in_force: Vec<String>) -> Self {
        let dependencies = target.dependencies().into_iter();
        PropertyFinder {
            target,
            in_force,
            project_calls: target.evaluation.project_calls(target.statement().file),
            requirements: target.texts(|it| it.requirements()),
            dependencies: dependencies
                .map(|it| (it, it.texts(|it| it.usage_requirements())))
                .collect(),
        }
    }

    pub(in crate::queries) fn words(&self, property: &str) -> Vec<Span> {
        self.find(property).map(|found| found.words).unwrap_or_default()
    }

    pub(super) fn find(&self, property: &str) -> Option<FoundProperty> {
        let evaluation = self.target.evaluation;
        let given = |source: PropertySource, statements: &[Span]| {
            let is_usage = matches!(source, PropertySource::Dependency(_));
            let (in_force, directory) = (&self.in_force, evaluation.directory());
            let question = PropertyQuestion { property, in_force, directory, is_usage };
            let (words, is_conditional) =
                evaluation.with_blame(|it| it.property(statements, question))?;
            Some(FoundProperty { source, words, is_conditional })
        };
        // What a configuration check or a rule adds is in no list of requirements.
        let may_have = |properties: &[String]| {
            properties.iter().any(|own| {
                own.starts_with("<conditional>") || own.replace(">./", ">").ends_with(property)
            })
        };
        let of_own = || {
            given(PropertySource::Target, self.target.statements())
                .or_else(|| given(PropertySource::Project, &self.project_calls))
        };
        let of_dependency = || {
            let mut givers =
                self.dependencies.iter().filter(|(_, properties)| may_have(properties));
            givers.find_map(|&(giver, _)| {
                let calls = evaluation.project_calls(giver.statement().file);
                given(
                    PropertySource::Dependency(giver.name()),
                    &[giver.statements(), &calls].concat(),
                )
            })
        };
        let of_variant = || given(PropertySource::Other, &self.variant_definitions());
        let of_rule = || {
            let returns = evaluation.with_blame(|blame| blame.returns());
            let mut found = returns.iter().filter_map(|&it| given(PropertySource::Other, &[it]));
            let first = found.next()?;
            found.all(|other| other.words == first.words).then_some(first)
        };
        let of_composite = || {
            let is_composite = |own: &&String| {
                !own.starts_with("<variant>")
                    && *own != property
                    && objects::has_component(&evaluation.evaluator.borrow(), own, property)
            };
            self.find(self.in_force.iter().find(is_composite)?)
        };
        let is_in_force = self.in_force.iter().any(|own| own == property);
        let own = if may_have(&self.requirements) { of_own() } else { None };
        own.or_else(of_dependency)
            .or_else(|| is_in_force.then(|| of_composite().or_else(of_variant).or_else(of_rule))?)
    }

    /// The statements that define the build's variant, and then its parents.
    fn variant_definitions(&self) -> Vec<Span> {
        let mut variants = self.target.evaluation.with_blame(|blame| blame.variants());
        let own = self.in_force.iter().filter_map(|it| it.strip_prefix("<variant>"));
        let mut pending: Vec<String> = own.map(String::from).collect();
        let mut definitions = Vec::new();
        while let Some(name) = pending.pop() {
            if let Some(index) = variants.iter().position(|(_, names)| names.first() == Some(&name))
            {
                let (definition, names) = variants.swap_remove(index);
                definitions.push(definition);
                pending.extend(names.into_iter().skip(1));
            }
        }
        definitions
    }
}
