//! The places where a file names a rule.

use jam_syntax::TextRange;

use super::analysis::Analysis;
use super::callee::Callee;
use crate::index::source::SourceFile;
use crate::index::text::{CallSite, Context, Name, RuleDefinition, Term};

#[derive(Clone)]
pub struct Mention<'a> {
    pub word: &'a Term,
    pub context: Context,
    pub kind: MentionKind<'a>,
}

#[derive(Clone)]
pub enum MentionKind<'a> {
    Definition(&'a RuleDefinition),
    Call(&'a CallSite),
    /// `@rule`, or a name in the list of `import` or `IMPORT`. The variant holds the qualified name
    /// to look up.
    Reference(Name),
}

impl<'a> Mention<'a> {
    /// The place of `rule` in `module.rule`, `$(object).rule` or `<tag>@rule`.
    pub fn name_range(&self, file: &SourceFile, rule: &str) -> TextRange {
        self.word.range_of_last(rule, &file.text)
    }

    /// Whether the word may name a rule called `rule`, going by its spelling.
    pub fn may_name(&self, rule: &str) -> bool {
        let before = self.word.suffix().strip_suffix(rule);
        before.is_some_and(|before| before.ends_with(['.', '@']) || self.word.is(rule))
    }
}

pub fn mentions(file: &SourceFile) -> impl Iterator<Item = Mention<'_>> {
    let outline = &file.outline;
    let definitions = outline.rules.iter().map(|rule| Mention {
        word: &rule.name,
        context: rule.context,
        kind: MentionKind::Definition(rule),
    });
    let calls = outline.calls.iter().map(|call| Mention {
        word: &call.name,
        context: call.context,
        kind: MentionKind::Call(call),
    });
    definitions.chain(calls).chain(references(file))
}

/// The words that name a rule without calling or defining it.
fn references(file: &SourceFile) -> Vec<Mention<'_>> {
    if !file.dialect().loads_boost_build {
        return Vec::new();
    }
    let outline = &file.outline;
    let reference = |word: &'_ Term, name: &str| {
        (outline.context_at(word.range.start()), MentionKind::Reference(name.into()))
    };
    let mut found = Vec::new();
    for word in outline.calls.iter().flat_map(CallSite::arguments).chain(&outline.values) {
        if let Some((before, name)) = word.suffix().rsplit_once('@')
            && (before.is_empty() || before.ends_with('>'))
        {
            found.push((word, reference(word, name)));
        }
    }
    for import in &outline.declarations.imports {
        let module = import.module_name().unwrap_or_default();
        found.extend(
            import
                .rules
                .iter()
                .map(|(rule, _)| (rule, reference(rule, &format!("{module}.{}", rule.text())))),
        );
    }
    for alias in &outline.declarations.aliases {
        let name = format!("{}.{}", alias.source.text(), alias.rule.text());
        let name = name.strip_prefix('.').unwrap_or(&name);
        found.push((&alias.rule, reference(&alias.rule, name)));
        if alias.name.suffix().ends_with(alias.rule.suffix()) {
            found.push((&alias.name, reference(&alias.name, name)));
        }
    }
    found.retain(|(word, _)| !word.is_opaque());
    found.into_iter().map(|(word, (context, kind))| Mention { word, context, kind }).collect()
}

impl<'a> Analysis<'a> {
    /// What a mention in `file` stands for, the best candidate first.
    pub fn mentioned(&self, file: &'a SourceFile, mention: &Mention<'a>) -> Vec<Callee<'a>> {
        match &mention.kind {
            MentionKind::Call(call) => self.callees(file, call),
            MentionKind::Reference(name) => self.rules_named(file, mention.context.scope, name),
            MentionKind::Definition(rule) => {
                let own = Callee::Rule(file, rule);
                let mut callees = self.rules_named(file, mention.context.scope, rule.name.text());
                if !callees.contains(&own) {
                    callees.insert(0, own);
                }
                callees
            }
        }
    }

    /// Every mention of one of `callees` that is spelled with one of `names`.
    pub fn mentions_of(
        &self,
        callees: &[Callee<'a>],
        names: &[&str],
    ) -> Vec<(&'a SourceFile, Mention<'a>)> {
        let mut found = Vec::new();
        for file in
            self.index.files().filter(|file| names.iter().any(|name| file.text.contains(name)))
        {
            found.extend(self.mentions_in(file, callees, names).map(|mention| (file, mention)));
        }
        found
    }

    /// Like [`Self::mentions_of`], but in one file.
    pub fn mentions_in(
        &self,
        file: &'a SourceFile,
        callees: &[Callee<'a>],
        names: &[&str],
    ) -> impl Iterator<Item = Mention<'a>> {
        mentions(file).filter(move |mention| {
            if !self.dialect().has_qualified_names {
                return names.iter().any(|name| mention.word.is(name));
            }
            names.iter().any(|name| mention.may_name(name)) && {
                let mut candidates = self.mentioned(file, mention);
                // The evaluation saw only some of the methods that the call can reach.
                if let MentionKind::Call(call) = mention.kind {
                    candidates.extend(self.methods_for(file, call));
                }
                candidates.iter().any(|candidate| callees.contains(candidate))
            }
        })
    }
}
