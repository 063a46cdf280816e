//! Gathers what the project and the library declare about a Boost.Build feature.

use std::cmp::Reverse;

use jam_syntax::TextRange;
use rustc_hash::FxHashMap;

use super::analysis::Analysis;
use crate::index::source::{Origin, Place, SourceFile};
use crate::index::tables::IndexKey;
use crate::index::text;
use crate::index::text::{Name, Term};

/// A feature such as `link`, merged from all the calls that declare or extend it.
#[derive(Debug, Default)]
pub struct Feature {
    pub values: Vec<Name>,
    /// The value that a build gets unless it asks for another, if that is known.
    pub default: Option<Name>,
    pub attributes: Vec<Name>,
    pub documentation: Option<String>,
    pub place: Option<Place>,
    /// Where the values that are written out are declared.
    pub value_places: Vec<(Name, Place)>,
    /// No value can be missing from `values`.
    pub(crate) is_complete: bool,
    pub(crate) attributes_are_unknown: bool,
}

impl Feature {
    pub fn has_attribute(&self, attribute: &str) -> bool {
        self.attributes.iter().any(|own| own == attribute)
    }
}

impl SourceFile {
    /// The name and the statement of each feature that the file declares.
    pub fn features(&self) -> impl Iterator<Item = (&Term, TextRange)> {
        let features = self.outline.declarations.features.iter();
        features.filter(|it| it.attributes.is_some()).map(|it| (&it.name, it.range))
    }
}

impl Analysis<'_> {
    pub fn feature(&self, name: &str) -> Option<Feature> {
        let mut feature = Feature { is_complete: true, ..Feature::default() };
        for file in self.index.files_with(IndexKey::DeclaresFeature, name) {
            if self.is_in_separate_project(file) {
                feature.is_complete = false;
                continue;
            }
            for declaration in
                file.outline.declarations.features.iter().filter(|it| it.name.is(name))
            {
                if let Some(attributes) = &declaration.attributes {
                    feature
                        .attributes
                        .extend(attributes.iter().filter_map(Term::literal).map(Name::new));
                    feature.attributes_are_unknown |=
                        attributes.iter().any(|it| it.literal().is_none());
                    feature.place = Some(file.place(declaration.name.range));
                    feature.documentation = text::documentation(&file.parse, declaration.range)
                        .or_else(|| text::block_before(&file.parse, declaration.range));
                }
                for value in &declaration.values {
                    match value.literal() {
                        Some(text) => {
                            feature.value_places.push((text.into(), file.place(value.range)))
                        }
                        None => feature.is_complete = false,
                    }
                }
            }
        }
        feature.values = feature.value_places.iter().map(|(value, _)| value.clone()).collect();
        let recorded =
            self.recorded_feature(name, "values").zip(self.recorded_feature(name, "attributes"));
        if feature.place.is_none() && recorded.is_none() {
            return None;
        }
        let (values, attributes) = recorded.unwrap_or_default();
        feature.values.extend(values);
        feature.attributes.extend(attributes);
        for names in [&mut feature.values, &mut feature.attributes] {
            let mut seen = rustc_hash::FxHashSet::default();
            names.retain(|name| seen.insert(name.clone()));
        }
        if !feature.has_attribute("optional") && !feature.has_attribute("free") {
            // Only an evaluation knows which toolset is set up first, or what `set-default` chose.
            feature.default =
                self.recorded_feature(name, "default").and_then(|it| it.into_iter().next());
        }
        Some(feature)
    }

    /// The features that the project's own files write, the commonest first.
    pub fn used_features(&self) -> Vec<&str> {
        let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
        for file in self.index.files().filter(|file| file.origin == Origin::Project) {
            for (name, _) in file.text.split('<').skip(1).filter_map(|rest| rest.split_once('>')) {
                *counts.entry(name).or_default() += 1;
            }
        }
        let is_feature = |name: &str| self.index.has(IndexKey::DeclaresFeature, name);
        let mut used: Vec<_> = counts.into_iter().filter(|&(name, _)| is_feature(name)).collect();
        used.sort_by_key(|&(name, count)| (Reverse(count), name));
        used.into_iter().map(|(name, _)| name).collect()
    }

    /// The features that are declared or extended somewhere, in no order.
    pub fn feature_names(&self) -> impl Iterator<Item = &Name> {
        self.index.names(IndexKey::DeclaresFeature).filter(|name| {
            let mut files = self.index.files_with(IndexKey::DeclaresFeature, name);
            files.any(|file| !self.is_in_separate_project(file))
        })
    }

    /// The features that the project's files and modules declare, those whose names only an
    /// evaluation tells, and those of the library.
    pub fn features_by_origin(&self) -> [Vec<Name>; 3] {
        let is_in_library = |name: &Name| {
            let mut files = self.index.files_with(IndexKey::DeclaresFeature, name);
            files.any(|file| file.origin == Origin::Library)
        };
        let (library, own): (Vec<_>, Vec<_>) =
            self.feature_names().cloned().partition(is_in_library);
        let mut computed = self.recorded_feature_names();
        // A name such as `toolset-gcc:version` is the library's inner spelling of a subfeature.
        computed.retain(|it| !it.contains(':') && !self.index.has(IndexKey::DeclaresFeature, it));
        [own, computed, library]
    }

    /// Whether `file` is below a Jamroot of its own, as the library's examples and tests are in a
    /// Boost tree, and no evaluation has loaded it.
    fn is_in_separate_project(&self, file: &SourceFile) -> bool {
        let root = &self.project.root;
        let mut inner =
            file.folder().ancestors().take_while(|it| it.starts_with(root) && it != root);
        file.origin == Origin::Project
            && self.evaluation_of(file).is_none()
            && inner.any(|folder| self.project_files_in(folder).any(SourceFile::is_jamroot))
    }
}
