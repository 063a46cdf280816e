//! Go to definition, and document links.

use jam_analysis::index::{CallSite, Callee, Place, Term, field_number};
use jam_analysis::project::is_sub_include;
use jam_syntax::{SyntaxKind, TextRange, TextSize};
use tower_lsp::lsp_types::{DocumentLink, GotoDefinitionResponse};

use super::subject::{self, Subject};
use super::{View, folders};

const MAX_PLACES: usize = 200;

pub(crate) fn definition(view: &View, offset: TextSize) -> Option<GotoDefinitionResponse> {
    let mut locations = Vec::new();
    for place in places(view, subject::at(view, offset)?).iter().take(MAX_PLACES) {
        locations.extend(view.location(place).filter(|location| !locations.contains(location)));
    }
    (!locations.is_empty()).then_some(GotoDefinitionResponse::Array(locations))
}

fn places<'a>(view: &View<'a>, subject: Subject<'a>) -> Vec<Place> {
    let (analysis, file) = (&view.analysis, view.file);
    let included = |include| {
        analysis.included_files(file, include).iter().map(|it| Place::start_of(&it.path)).collect()
    };
    match subject {
        Subject::Variable(variable) => {
            match (field_number(variable.name.text()), variable.context.rule) {
                (Some(_), Some(rule)) => vec![file.place(file.outline.rules[rule].name.range)],
                _ => analysis.variable_definitions((file, variable)),
            }
        }
        Subject::Rule(mention) => {
            analysis.mentioned(file, &mention).into_iter().filter_map(Callee::place).collect()
        }
        Subject::Import(import) => analysis
            .imported_file(file, import)
            .map(|it| Place::start_of(&it.path))
            .into_iter()
            .collect(),
        Subject::Module(name, _) => analysis
            .module_file(file, name)
            .map(|it| Place::start_of(&it.path))
            .into_iter()
            .collect(),
        Subject::Class(name, _) => analysis.class_places(name),
        Subject::Include(include) => included(include),
        Subject::Feature(property) => {
            analysis.feature(property.feature).and_then(|it| it.place).into_iter().collect()
        }
        Subject::FeatureValue(property) => {
            let feature = analysis.feature(property.feature).unwrap_or_default();
            let own = feature.value_places.into_iter().find(|(value, _)| value == property.value);
            own.map(|(_, place)| place).or(feature.place).into_iter().collect()
        }
        Subject::Word(word, call) => word_places(view, &word, call),
        Subject::Syntax(token) if token.kind() != SyntaxKind::IncludeKw => Vec::new(),
        Subject::Syntax(token) => {
            let mut includes = file.outline.includes.iter();
            includes
                .find(|it| it.range.contains_range(token.text_range()))
                .map(included)
                .unwrap_or_default()
        }
    }
}

fn word_places(view: &View, word: &Term, call: Option<&CallSite>) -> Vec<Place> {
    let (analysis, file) = (&view.analysis, view.file);
    if let Some((jamfile, check)) =
        call.and_then(|it| analysis.declaration_of_check(file, it, word))
    {
        let sources =
            check.field(1).iter().filter_map(|it| analysis.file_of_word(jamfile, check, it));
        let declaration = check.field(0).iter().map(|name| jamfile.place(name.range));
        return declaration.chain(sources.map(|path| Place::start_of(&path))).collect();
    }
    if let Some(folder) = call.and_then(|call| folders::of_argument(view, call, word)) {
        // An editor opens files and not folders, so each file of the folder is a place.
        let mut names = analysis.files.list(&folder).unwrap_or_default();
        names.sort();
        let paths = names.iter().map(|name| folder.join(name));
        let files: Vec<Place> =
            paths.filter(|it| analysis.files.is_file(it)).map(|it| Place::start_of(&it)).collect();
        return if files.is_empty() { vec![Place::start_of(&folder)] } else { files };
    }
    let main_targets =
        word.literal().map(|name| analysis.main_target_places(file, name)).unwrap_or_default();
    if !main_targets.is_empty() {
        return main_targets;
    }
    let named_file = || match call {
        Some(call) => analysis.file_of_word(file, call, word),
        None => analysis.source_of_word(file, word),
    };
    let names_folder =
        call.is_some_and(|call| call.name.is("SubDir") || is_sub_include(call.name.suffix()));
    let targets = if names_folder { Vec::new() } else { analysis.targets_of_word(file, word) };
    let places = targets.into_iter().filter_map(|target| {
        if target.is_source() {
            let path = target.path().filter(|path| analysis.files.is_file(path))?;
            Some(Place::start_of(&path))
        } else {
            analysis.target_place(target)
        }
    });
    let mut places: Vec<Place> = places.collect();
    if places.is_empty() {
        places.extend(named_file().map(|path| Place::start_of(&path)));
    }
    if places.is_empty() && call.is_some_and(|call| analysis.takes_target_at(file, call, word)) {
        places = analysis.likely_declarations(word);
    }
    places
}

pub(crate) fn links(view: &View) -> Vec<DocumentLink> {
    let (analysis, file) = (&view.analysis, view.file);
    let mut links: Vec<(TextRange, std::path::PathBuf)> = Vec::new();
    for include in &file.outline.includes {
        if let [included] = analysis.included_files(file, include)[..] {
            links.push((include.path.range, included.path.to_path_buf()));
        }
    }
    let imports = &file.outline.declarations.imports;
    links.extend(imports.iter().filter_map(|it| {
        Some((it.module.range, analysis.imported_file(file, it)?.path.to_path_buf()))
    }));
    for call in file
        .outline
        .calls
        .iter()
        .filter(|call| !call.name.is("SubDir") && !call.name.is("FDirName"))
    {
        let is_subinclude = is_sub_include(call.name.suffix());
        let is_project = call.name.is("build-project") || call.name.is("use-project");
        let words: Vec<&Term> = if is_subinclude {
            call.field(0).last().into_iter().collect()
        } else {
            call.arguments()
                .filter(|word| {
                    is_project || word.literal().is_some_and(|it| it.len() > 2 && it.contains('.'))
                })
                .collect()
        };
        links.extend(
            words
                .into_iter()
                .filter_map(|word| Some((word.range, analysis.file_of_word(file, call, word)?))),
        );
    }
    links.sort_by_key(|(range, _)| range.start());
    links.dedup_by_key(|(range, _)| *range);
    let link = |(range, path): (TextRange, std::path::PathBuf)| {
        Some(DocumentLink {
            range: view.range(range),
            target: Some(view.uri(&path)?),
            tooltip: None,
            data: None,
        })
    };
    links.into_iter().filter_map(link).collect()
}
