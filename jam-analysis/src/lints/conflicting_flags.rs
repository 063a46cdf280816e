//! Two targets share one object, and want it compiled with different flags.
//!
//! A source has one object, whichever targets list it. Jam compiles it with the flags of both, and
//! Boost.Build with those of the first. Give the second its own grist and folder, or in Boost.Build
//! declare it with `obj`.
//!
//! ```jam
//! Main app : main.c ;
//! CCFLAGS += -DTEST ;
//! Main app-test : main.c ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! Main app : main.c ;
//! CCFLAGS += -DTEST ;
//! SOURCE_GRIST = test ;
//! LOCATE_TARGET = test ;
//! Main app-test : main.c ;
//! ```

use super::support::Pass;
use crate::queries::MainTarget;
use crate::spelling::without_grist;

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    let Some(evaluation) = analysis.entry_evaluation_of(file) else { return };
    for &(object, [first, second]) in &evaluation.recording.conflicting_compiles {
        let Some(place) = analysis.place_of(evaluation, second).filter(|it| it.path == file.path)
        else {
            continue;
        };
        let name = evaluation.texts(&[object]).concat();
        let stem = without_grist(&name).rsplit_once('.').map_or(&*name, |(stem, _)| stem);
        let mut words = file
            .outline
            .calls
            .iter()
            .filter(|it| it.range == place.range)
            .flat_map(|it| it.arguments());
        let source =
            words.find(|word| word.text().rsplit_once('.').is_some_and(|(own, _)| own == stem));
        let range = source.map_or(file.first_line_of(place.range), |word| word.range);
        let message =
            format!("`{name}` is also compiled with other flags, and one object serves both");
        let first = analysis.place_of(evaluation, first);
        pass.report(range, message)
            .related
            .extend(first.map(|it| (it, "the first compile".into())));
    }
    if !pass.dialect.has_main_targets {
        return;
    }
    for (target, place) in MainTarget::declared_in(analysis, file) {
        for (source, maker, property) in target.borrowed_objects() {
            let statement =
                file.outline.call_at(place.range.start()).map_or(place.range, |it| it.range);
            let message = format!(
                "`{source}` is compiled once, for `{}`, though only one of the two targets has `{property}`",
                maker.name()
            );
            let diagnostic = pass.report(analysis.word_for(file, statement, &source), message);
            diagnostic
                .related
                .extend(maker.place(analysis).map(|it| (it, "the other target".into())));
        }
    }
}
