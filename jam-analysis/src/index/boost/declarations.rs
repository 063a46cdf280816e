//! Reads declarations from calls. In Boost.Build, imports, features and target types are all
//! declared by calling a rule.

use jam_syntax::TextRange;
use jam_syntax::ast::AssignOperator;

use crate::index::text::{
    Access, Alias, CallSite, Context, Declarations, FeatureDeclaration, Import, Inheritance,
    Outline, Scope, ScopeKind, Term, VariableUse, is_in_self_test,
};

/// Fills in the declarations of `outline` from its calls.
pub(crate) fn collect_declarations(outline: &mut Outline) {
    let Outline { calls, declarations, variables, scopes, rules, .. } = outline;
    for call in calls.iter() {
        let Some(name) = call.name.literal() else { continue };
        let first = call.field(0).first();
        match (name, first) {
            ("IMPORT", _) => declarations.aliases.extend(aliases(call)),
            ("import" | "modules.import" | "IMPORT_MODULE" | "using" | "toolset.using", _) => {
                declarations.imports.extend(imports(call));
            }
            (
                "toolset.inherit" | "toolset.inherit-rules" | "inherit" | "inherit-rules",
                Some(derived),
            ) => {
                declarations.inherit(Some(derived), call.field(1).first());
            }
            ("modules.clone-rules", base) => declarations.inherit(call.field(0).get(1), base),
            ("type.register" | "type.register-type" | "type" | "register", Some(kind)) => {
                let is_type = name.contains('.') || kind.prefix().starts_with(char::is_uppercase);
                let rule = kind.text().to_lowercase().replace('_', "-");
                if is_type && !is_in_self_test(rules, call.context) {
                    declarations.target_types.push(Term::new(kind.range, &rule));
                }
            }
            ("project", Some(id)) => declarations.project_ids.push((id.clone(), None)),
            ("use-project", Some(id)) => {
                declarations.project_ids.push((id.clone(), call.field(1).first().cloned()));
            }
            ("constant" | "path-constant", Some(constant)) => {
                variables.push(variable(constant, ASSIGN, call, call.context.scope));
            }
            ("modules.peek" | "modules.poke", _) => {
                let place = TextRange::empty(call.range.start());
                let module = first.cloned().unwrap_or_else(|| Term::new(place, ""));
                let access = if name == "modules.peek" { Access::Read } else { ASSIGN };
                let uses = call.field(1).iter().map(|it| variable(it, access, call, scopes.len()));
                variables.extend(uses);
                scopes.push(Scope { kind: ScopeKind::Module(module), range: TextRange::default() });
            }
            (_, Some(first)) if !is_in_self_test(rules, call.context) => {
                declarations.features.extend(feature(name, first, call))
            }
            _ => {}
        }
    }
}

const ASSIGN: Access = Access::Assign(AssignOperator::Set);

fn variable(name: &Term, access: Access, call: &CallSite, scope: usize) -> VariableUse {
    let context = Context { scope, ..call.context };
    VariableUse { name: name.clone(), access, binding: None, extent: call.range, context }
}

impl Declarations {
    fn inherit(&mut self, derived: Option<&Term>, base: Option<&Term>) {
        if let (Some(derived), Some(base)) = (derived.cloned(), base.cloned()) {
            self.inheritances.push(Inheritance { derived, base });
        }
    }
}

/// Pairs each new name with its rule. Computed lists have unknown lengths, so they do not line up.
fn renamed(rules: &[Term], names: &[Term]) -> Vec<(Term, Term)> {
    let lines_up = rules.len() == names.len() && rules.iter().all(|rule| !rule.is_opaque());
    let rule_of = |index: usize, name: &Term| {
        if lines_up { rules[index].clone() } else { Term::unknown(name.range) }
    };
    names.iter().enumerate().map(|(index, name)| (rule_of(index, name), name.clone())).collect()
}

fn imports(call: &CallSite) -> impl Iterator<Item = Import> {
    let is_using = call.name.suffix().ends_with("using");
    let rules = if call.name.suffix().ends_with("import") { call.field(1) } else { &[] };
    let takes_all = rules.iter().any(|rule| rule.is("*"));
    let names = if call.field(2).is_empty() { rules } else { call.field(2) };
    call.field(0).iter().map(move |module| Import {
        module: module.clone(),
        rules: if takes_all || rules.is_empty() { Vec::new() } else { renamed(rules, names) },
        takes_all,
        is_using,
        is_global: call.name.is("IMPORT_MODULE"),
        range: call.range,
        context: call.context,
    })
}

fn aliases(call: &CallSite) -> impl Iterator<Item = Alias> {
    let global = Term::new(call.name.range, "");
    let module = |field| call.field(field).first().unwrap_or(&global).clone();
    let (source, destination) = (module(0), module(2));
    renamed(call.field(1), call.field(3)).into_iter().map(move |(rule, name)| Alias {
        source: source.clone(),
        rule,
        destination: destination.clone(),
        name,
    })
}

fn feature(rule: &str, first: &Term, call: &CallSite) -> Option<FeatureDeclaration> {
    let bare = first.text().trim_start_matches('<').trim_end_matches('>');
    let mut declaration = FeatureDeclaration {
        name: Term::new(first.range, bare),
        values: Vec::new(),
        attributes: None,
        parent: None,
        range: call.range,
    };
    match rule.strip_prefix("feature.").unwrap_or(rule) {
        "feature" => {
            declaration.values = call.field(1).to_vec();
            declaration.attributes = Some(call.field(2).to_vec());
        }
        "extend" | "extend-feature" if call.field(0).len() == 1 => {
            declaration.values = call.field(1).to_vec();
        }
        "subfeature" => {
            let own = call.field(1).first()?;
            declaration.name = Term::new(own.range, &format!("{bare}-{}", own.text()));
            declaration.values = call.field(2).to_vec();
            declaration.attributes = Some(call.field(3).to_vec());
            declaration.parent = Some(bare.into());
        }
        "variant" => {
            declaration.name = Term::new(call.name.range, "variant");
            declaration.values = vec![first.clone()];
        }
        _ => return None,
    }
    Some(declaration)
}

/// The variables that `call` declares for its project and for the projects below it.
pub(crate) fn declared_constants(call: &CallSite) -> &[Term] {
    if call.name.is("constant") || call.name.is("path-constant") { call.field(0) } else { &[] }
}
