//! What a Boost target compiles, and which header folders it gives to its users.

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use super::MainTarget;
use crate::files::unify;
use crate::index::Target;
use crate::spelling::without_grist;

/// The features that change an object, and that B2 leaves out when it looks for an equal one.
const FREE_COMPILE_FEATURES: [&str; 5] =
    ["<define>", "<undef>", "<include>", "<cflags>", "<cxxflags>"];

impl<'a> MainTarget<'a> {
    pub(crate) fn is_same(self, other: MainTarget) -> bool {
        self.object == other.object
    }

    /// The products, and the targets on the way to them that this target has made itself.
    pub(crate) fn own_targets(self) -> Vec<Target<'a>> {
        let mut found = self.products();
        let mut seen: FxHashSet<_> = found.iter().map(|target| target.id).collect();
        let mut next = 0;
        while let Some(&target) = found.get(next) {
            next += 1;
            let is_own =
                |it: &Target| MainTarget::of_product(*it).is_some_and(|it| it.is_same(self));
            found.extend(
                target.dependencies().into_iter().filter(is_own).filter(|it| seen.insert(it.id)),
            );
        }
        found
    }

    /// The sources of this target whose objects another target has made with other flags, each
    /// with that target and a property that only one of the two has.
    pub(crate) fn borrowed_objects(self) -> Vec<(String, MainTarget<'a>, String)> {
        let flags_of = |target: MainTarget| {
            let mut properties = target.texts(|it| it.build_properties());
            properties.retain(|own| FREE_COMPILE_FEATURES.iter().any(|it| own.starts_with(it)));
            properties
        };
        let (sources, own) = (self.texts(|it| it.sources()), flags_of(self));
        let inputs = self.own_targets().into_iter().flat_map(Target::dependencies);
        let borrowed = inputs.filter_map(|object| {
            let maker = MainTarget::of_product(object).filter(|it| !it.is_same(self))?;
            let names: Vec<String> = object.dependencies().into_iter().map(Target::name).collect();
            let source =
                sources.iter().find(|it| names.iter().any(|name| without_grist(name) == *it))?;
            let others = flags_of(maker);
            let difference = own.iter().find(|it| !others.contains(it));
            let difference = difference.or_else(|| others.iter().find(|it| !own.contains(it)))?;
            maker
                .texts(|it| it.sources())
                .contains(source)
                .then(|| (source.clone(), maker, difference.clone()))
        });
        borrowed.collect()
    }

    /// The header folders among the usage requirements.
    pub(crate) fn offered_folders(self) -> Vec<PathBuf> {
        let properties = self.texts(|it| it.usage_requirements());
        let folders = properties.iter().filter_map(|property| property.strip_prefix("<include>"));
        folders.map(|folder| unify(&self.evaluation.directory().join(folder))).collect()
    }

    /// Whether header folders are all that this target gives to its users.
    pub(crate) fn offers_only_headers(self) -> bool {
        let properties = self.texts(|it| it.usage_requirements());
        self.texts(|it| it.sources()).is_empty()
            && self.products().is_empty()
            && !properties.is_empty()
            && properties.iter().all(|property| property.starts_with("<include>"))
    }

    /// The targets that this one names for its own use, and does not pass on to its users.
    pub(crate) fn private_references(self) -> Vec<String> {
        let passed_on = self.texts(|it| it.usage_requirements());
        let mut properties = self.texts(|it| it.requirements());
        properties.retain(|property| !passed_on.contains(property));
        let libraries =
            properties.iter().filter_map(|it| it.strip_prefix("<library>")).map(String::from);
        libraries.chain(self.texts(|it| it.sources())).collect()
    }
}
