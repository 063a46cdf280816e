//! The imports, aliases, features and projects that a file declares. Only Boost.Jam has any.

use jam_syntax::TextRange;

use super::context::Context;
use super::term::{Name, Term};

#[derive(Debug, Default)]
pub struct Declarations {
    pub imports: Vec<Import>,
    pub(crate) aliases: Vec<Alias>,
    /// Calls that copy all of a module's rules into another.
    pub(crate) inheritances: Vec<Inheritance>,
    /// The rule that each `type.register` makes, placed at the name of the type.
    pub(crate) target_types: Vec<Term>,
    pub(crate) features: Vec<FeatureDeclaration>,
    /// The ids that `project` and `use-project` give. Only `use-project` names a folder.
    pub(crate) project_ids: Vec<(Term, Option<Term>)>,
}

/// `import module : rules : names ;` or `using module ;`
#[derive(Debug)]
pub struct Import {
    pub module: Term,
    /// Each rule, with the name that it gets.
    pub rules: Vec<(Term, Term)>,
    /// The list of rules is `*`.
    pub takes_all: bool,
    pub is_using: bool,
    /// The import is an `IMPORT_MODULE`, which can import into any module.
    pub(crate) is_global: bool,
    pub range: TextRange,
    pub context: Context,
}

impl Import {
    /// The name of the module, which is that of its file without folder and suffix.
    pub fn module_name(&self) -> Option<&str> {
        let name = self.module.literal()?.rsplit('/').next()?;
        Some(name.strip_suffix(".jam").unwrap_or(name))
    }
}

/// One name of `IMPORT source : rules : destination : names ;`. The global module's name is empty.
#[derive(Debug)]
pub(crate) struct Alias {
    pub(crate) source: Term,
    pub(crate) rule: Term,
    pub(crate) destination: Term,
    pub(crate) name: Term,
}

/// The module `derived` gets all the rules of the module `base`.
#[derive(Debug)]
pub(crate) struct Inheritance {
    pub(crate) derived: Term,
    pub(crate) base: Term,
}

#[derive(Debug)]
pub(crate) struct FeatureDeclaration {
    pub(crate) name: Term,
    pub(crate) values: Vec<Term>,
    /// The feature's attributes, or `None` if the call only adds values to an existing feature.
    pub(crate) attributes: Option<Vec<Term>>,
    /// The parent feature, if this is a subfeature.
    pub(crate) parent: Option<Name>,
    pub(crate) range: TextRange,
}
