//! Boost.Build's features, and the properties in a word.

use jam_syntax::{TextRange, TextSize};

use super::tables::Topic;
use super::{Analysis, Name, Place, SourceFile, Term, comments};

#[derive(Debug, Default)]
pub struct Feature {
    pub values: Vec<Name>,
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

/// `<feature>value`, as a part of a word.
#[derive(Debug, Clone, Copy)]
pub struct Property<'t> {
    pub feature: &'t str,
    pub feature_range: TextRange,
    /// It may hold references.
    pub value: &'t str,
    pub value_range: TextRange,
    /// It stands before the `:` of a conditional property.
    pub is_condition: bool,
}

/// The properties in the word at `range` of `text`.
pub fn properties(text: &str, range: TextRange) -> Vec<Property<'_>> {
    let word = &text[range];
    let at = |start: usize, part: &str| {
        TextRange::at(range.start() + TextSize::new(start as u32), TextSize::of(part))
    };
    let mut found = Vec::new();
    for (open, _) in word.match_indices('<') {
        let before = word[..open].trim_end_matches(['"', '!', '-']);
        let follows_property = !found.is_empty() && before.ends_with([',', ':']);
        if !(before.is_empty()
            || follows_property
            || before.ends_with('/') && !before.contains('"'))
        {
            continue;
        }
        let Some((feature, rest)) = word[open + 1..].split_once('>') else { continue };
        if !feature.chars().all(|it| it.is_ascii_alphanumeric() || "-_+.".contains(it)) {
            continue;
        }
        let ends = [",<", ",!<", ":<", "/<", ":$(", ":\"<", ":-<", ":@"]
            .map(|separator| rest.find(separator));
        let (value, after) = rest.split_at(ends.into_iter().flatten().min().unwrap_or(rest.len()));
        let value = value.trim_end_matches('"');
        found.push(Property {
            feature,
            feature_range: at(open + 1, feature),
            value,
            value_range: at(open + feature.len() + 2, value),
            is_condition: after.contains(':'),
        });
    }
    found
}

impl SourceFile {
    /// The name and the statement of each feature that it declares.
    pub fn features(&self) -> impl Iterator<Item = (&Term, TextRange)> {
        let features = self.outline.declarations.features.iter();
        features.filter(|it| it.attributes.is_some()).map(|it| (&it.name, it.range))
    }
}

impl Analysis<'_> {
    pub fn feature(&self, name: &str) -> Option<Feature> {
        let mut feature = Feature { is_complete: true, ..Feature::default() };
        for file in self.index.files_with(Topic::DeclaresFeature, name) {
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
                    feature.documentation = comments::documentation(file, declaration.range)
                        .or_else(|| comments::block_before(file, declaration.range));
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
        let recorded = self.recorded_feature(name);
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
        Some(feature)
    }

    /// The features that are declared or extended somewhere, in no order.
    pub fn feature_names(&self) -> impl Iterator<Item = &Name> {
        self.index.names(Topic::DeclaresFeature)
    }
}
