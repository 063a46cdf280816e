//! The compiles that a Jamfile declares, and the headers that they read.

use jam_syntax::TextRange;
use rustc_hash::FxHashSet;

use crate::index::{Analysis, SourceFile};
use crate::queries::MainTarget;
use crate::queries::headers::{Compile, HeaderScanner, Inclusion, compiles_of};
use crate::spelling::without_grist;

pub(crate) struct DeclaredCompile<'a> {
    pub(crate) compile: Compile<'a>,
    /// The source's name, without grist.
    pub(crate) name: String,
    pub(crate) statement: TextRange,
    /// The word of `statement` that stands for the source.
    pub(crate) word: TextRange,
    pub(crate) main_target: Option<MainTarget<'a>>,
    pub(crate) inclusions: Vec<Inclusion>,
}

pub(crate) struct DeclaredCompiles<'a> {
    pub(crate) all: Vec<DeclaredCompile<'a>>,
    /// The scanner that knows the files of the inclusions.
    pub(crate) scanner: HeaderScanner<'a>,
}

impl<'a> DeclaredCompiles<'a> {
    pub(super) fn of(analysis: &Analysis<'a>, file: &SourceFile) -> Option<Self> {
        let evaluation = analysis.entry_evaluation_of(file)?;
        let mut groups = Vec::new();
        if analysis.dialect().has_main_targets {
            for (main, place) in MainTarget::declared_in(analysis, file) {
                let statement =
                    file.outline.call_at(place.range.start()).map_or(place.range, |it| it.range);
                groups.push((statement, Some(main), main.own_targets()));
            }
        } else {
            let calls = file.outline.calls.iter().filter(|call| call.context.rule.is_none());
            for call in calls {
                let mut targets = analysis.targets_named_by(file, call.range);
                targets.retain(|&target| analysis.is_declared_by(target, file, call.range));
                groups.push((call.range, None, targets));
            }
        }
        let mut scanner = HeaderScanner::in_project(evaluation, analysis);
        let (mut all, mut seen) = (Vec::new(), FxHashSet::default());
        for (statement, main_target, targets) in groups {
            for compile in compiles_of(targets.into_iter().filter(|it| seen.insert(it.id))) {
                let name = without_grist(&evaluation.texts(&[compile.source]).concat()).to_owned();
                let (word, inclusions) =
                    (analysis.word_for(file, statement, &name), scanner.inclusions(&compile));
                all.push(DeclaredCompile {
                    compile,
                    name,
                    statement,
                    word,
                    main_target,
                    inclusions,
                });
            }
        }
        Some(DeclaredCompiles { all, scanner })
    }
}
