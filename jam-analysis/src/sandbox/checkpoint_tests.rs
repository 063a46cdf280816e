//! On random edits, a file that is run from a checkpoint must show what a whole evaluation shows.

use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;
use jam_syntax::Dialect;

use super::{Checkpoint, Evaluation, Goal, Sandbox, Span, Start};
use crate::files::MemoryFiles;
use crate::project::{Project, Request};

const EDITED: &str = "/p/edited.jam";

/// The file is read inside a rule, a local and an `on`, all of which the checkpoint must keep.
const MAIN: &str = "\
A = a1 a2 ; B on t = from-target ; U = [ SHELL probe ] ;
rule Twice { return $(1) $(1) ; }
rule Check { if ! $(1) { Exit Check needs an argument ; } }
rule Read { local C = local-c ; on t include edited.jam ; }
Read argument ;
A = afterwards ;";

const STATEMENTS: &[&str] = &[
    "A += $(B) ;",
    "B = $(A:U)-$(C) ;",
    "local C = $(1) $(A[2]) ;",
    "C on t += $(A) ;",
    "A = [ on t return $(C) ] ;",
    "B = [ Twice $(C) ] ;",
    "if $(U) { A = unknown ; }",
    "if $(A) in a1 a2 { B = in ; } else { B = out ; }",
    "for x in $(A) { C += $(x).o ; }",
    "rule Twice { return $(1:J=+) ; }",
    "Check $(NOTHING) ;",
    "Unknown $(A) ;",
    "include missing.jam ;",
    "include other.jam ;",
    "Echo $(A) $(B) $(C) $(U) ;",
    "A = [ ;",
];

fn sandbox(lines: &[&str]) -> Sandbox {
    let files: MemoryFiles = [
        ("/p/main.jam", MAIN.to_owned()),
        ("/p/other.jam", "B += other ;".to_owned()),
        (EDITED, lines.join("\n")),
    ]
    .into_iter()
    .collect();
    Sandbox::reading(Arc::new(files), None)
}

/// The values and the findings of the edited file, in a form that two evaluations can share.
fn observations(evaluation: &Evaluation) -> Vec<String> {
    let recording = &evaluation.recording;
    let file = recording.file_number(Path::new(EDITED)).unwrap();
    let place =
        |span: Span| format!("{:?}{:?}", recording.files[span.file as usize].path, span.range);
    let mut seen = Vec::new();
    for site in recording.sites.iter().filter(|site| site.span.file == file) {
        for sample in &site.samples {
            let origins = recording.chains.sites(sample.origin);
            let origins: Vec<_> =
                origins.map(|it| place(recording.sites[it as usize].span)).collect();
            let (value, taint) = (evaluation.texts(&sample.first_elements), sample.origin.taint());
            seen.push(format!("{} {value:?} {taint:?} {origins:?}", place(site.span)));
        }
    }
    for finding in
        evaluation.findings.iter().filter(|it| it.spans.iter().any(|span| span.file == file))
    {
        let (kind, message, culprit) = (finding.kind, &finding.message, finding.culprit.map(place));
        seen.push(format!("{kind:?} {message} {culprit:?} {}", finding.is_certain));
    }
    seen
}

#[test]
fn a_resumed_file_has_the_values_and_findings_of_a_fresh_evaluation() {
    let arguments = vec!["-fmain.jam".to_owned()];
    let start = Start { directory: "/p".into(), arguments, module: None, is_entry: true };
    let mut compared = 0;
    for (seed, dialect) in (0..20).zip(Dialect::ALL.into_iter().cycle()) {
        let mut rng = Rng::with_seed(seed);
        let mut lines = vec![rng.choice(STATEMENTS).copied().unwrap()];
        let request = Request { dialect: Some(dialect), program: None };
        let project = Project::of_folder(&*sandbox(&lines).files, Path::new("/p"), request);
        let checkpoint = Checkpoint::before_file(
            &project,
            &Goal::new(&start),
            None,
            &sandbox(&lines),
            Path::new(EDITED),
        )
        .unwrap();
        for _ in 0..15 {
            let at = rng.usize(..lines.len());
            if lines.len() > 1 && rng.u8(..4) == 0 {
                lines.remove(at);
            } else {
                lines.insert(at, rng.choice(STATEMENTS).unwrap());
            }
            let resumed = observations(&checkpoint.resume(&sandbox(&lines)).unwrap());
            let fresh = observations(&Evaluation::run(&project, &start, &sandbox(&lines)).unwrap());
            assert_eq!(resumed, fresh, "{}, seed {seed}:\n{}", dialect.name, lines.join("\n"));
            compared += fresh.len();
        }
    }
    assert!(compared > 1000);
}
