//! The `jam/entry` request, which tells an editor where to build.

use serde_json::json;

use crate::editor::{Editor, Fixture, text};

#[test]
#[cfg_attr(windows, ignore = "it expects the commands and paths of Unix")]
fn each_file_is_built_where_its_own_project_starts() {
    let fixture = Fixture::new(
        "#- b/Jamroot\n#- b/lib/Jamfile\nlib a : src/a.cpp ;\n#- b/lib/src/a.cpp\n\
         #- c/jam.toml\nentry.arguments = [\"-sX=1\"]\n#- c/Jamrules\n#- c/Jamfile\nSubDir TOP ;\n\
         #- c/app/Jamfile\nSubDir TOP app ;\n#- notes/a.txt",
    );
    let mut editor = Editor::start(fixture, json!({}));
    let mut entry_of = |path: &str| {
        let entry = editor.client.request("jam/entry", json!({ "uri": editor.fixture.uri(path) }));
        format!("{} {}", editor.without_root(text(&entry["directory"])), entry["arguments"])
    };
    assert_eq!(entry_of("b/lib/src/a.cpp"), "b/lib []");
    assert_eq!(entry_of("b"), "b []");
    assert_eq!(entry_of("c/app/Jamfile"), "c [\"-sX=1\"]");
    assert_eq!(entry_of("notes/a.txt"), " null");
}
