//! A glob looks in a folder that does not exist, so it finds nothing.
//!
//! Only a folder that is written out and lies in the project is judged, and not in a condition,
//! where a glob asks whether something exists.
//!
//! ```jam
//! Echo [ Glob sources : *.c ] ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! Echo [ Glob . : *.c ] ;
//! ```

use std::path::Path;

use jam_syntax::SyntaxKind;
use rustc_hash::FxHashSet;

use super::support::Pass;
use crate::files::unify;

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    let mut reported = FxHashSet::default();
    for call in file.outline.calls.iter().filter(|call| call.context.always_runs()) {
        let has_patterns =
            |index: usize| call.field(index).iter().any(|word| word.text().contains('*'));
        let (start, names_folders) = match call.name.literal() {
            Some("glob" | "glob-tree") if pass.dialect.has_main_targets && file.is_jamfile() => {
                (analysis.source_folder(file), false)
            }
            Some("Glob" | "GLOB" | "path.glob" | "path.glob-tree" | "glob-tree-ex")
                if has_patterns(1) =>
            {
                let start = analysis.entry_evaluation_of(file).map(|it| it.directory().to_owned());
                (
                    if call.name.is("glob-tree-ex") {
                        Some(file.folder().to_owned())
                    } else {
                        start
                    },
                    true,
                )
            }
            _ => continue,
        };
        let node = file.parse.syntax().covering_element(call.range);
        let (Some(start), false) =
            (start, node.ancestors().any(|it| it.kind() == SyntaxKind::Operand))
        else {
            continue;
        };
        for word in call.field(0) {
            for text in analysis.known_elements(file, word) {
                let parts = Path::new(&text).ancestors().skip(usize::from(!names_folders));
                let Some(fixed) =
                    parts.into_iter().find(|it| !it.to_string_lossy().contains(['*', '?', '[']))
                else {
                    continue;
                };
                let folder = unify(&start.join(fixed));
                let is_output =
                    folder.starts_with(&start) && !file.path.starts_with(&start) && names_folders;
                let nearest = folder.ancestors().find_map(|above| analysis.files.list(above).ok());
                // An empty folder on the way is a submodule that has not been checked out.
                if folder.starts_with(&analysis.project.root)
                    && !word.is_opaque()
                    && !is_output
                    && !analysis.files.is_folder(&folder)
                    && nearest.is_some_and(|names| !names.is_empty())
                    && !folder.ancestors().any(|above| reported.contains(above))
                {
                    let missing = folder.ancestors().take_while(|it| !analysis.files.is_folder(it));
                    reported.extend(missing.last().map(Path::to_owned));
                    pass.report(
                        word.range,
                        format!(
                            "the folder `{}` does not exist, so this finds nothing",
                            analysis.display_path(&folder)
                        ),
                    );
                }
            }
        }
    }
}
