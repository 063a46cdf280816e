//! `jam-lsp edit`, and moving a file in the editor.

use serde_json::json;

use crate::check::run;
use crate::editor::{Editor, Fixture, apply, text};
use crate::has_boost;

/// Runs `jam-lsp edit` with `command`, which must succeed.
#[track_caller]
fn edited(fixture: &str, command: &str) -> Fixture {
    let fixture = Fixture::new(fixture);
    let (status, output) = edit(&fixture, command);
    assert_eq!(status, 0, "{output}");
    fixture
}

fn edit(fixture: &Fixture, command: &str) -> (i32, String) {
    run(fixture, &Vec::from_iter(["edit"].into_iter().chain(command.split(' '))))
}

/// Runs `jam-lsp edit` with `command`, which must be refused with `reason` and leave the Jamfile alone.
#[track_caller]
fn refused(fixture: &Fixture, command: &str, reason: &str) {
    let before = fixture.read("Jamfile");
    let (status, output) = edit(fixture, command);
    assert!(status == 1 && output.contains(reason), "{status}: {output}");
    assert_eq!(fixture.read("Jamfile"), before);
}

const TREE: &str = "
    #- Jamrules
    #- Jamfile
    SubDir TOP ;
    SubDirHdrs $(TOP) net ;
    Main app : main.c util.c ;
    ObjectCcFlags util.c : -DUTIL ;
    if $(NT) { Main app : win.c util.c ; }
    NEEDED = libnet ;
    LinkLibraries app : $(NEEDED) ;
    Echo libnet util.c ;
    SubInclude TOP net ;
    #- main.c
    #- win.c
    #- util.c
    #- net/util.c
    #- net/Jamfile
    SubDir TOP net ;
    Library libnet : util.c ;
    ";

#[test]
fn a_moved_source_is_respelled_in_every_branch_and_no_namesake_is() {
    let fixture = edited(TREE, "move util.c core/helpers.c");
    let expected = Fixture::new(TREE).read("Jamfile").replacen("util.c", "core/helpers.c", 3);
    assert_eq!(fixture.read("Jamfile"), expected);
    assert!(fixture.read("net/Jamfile").contains("util.c"));
    assert!(fixture.root.join("core/helpers.c").exists() && !fixture.root.join("util.c").exists());
}

#[test]
fn a_search_path_is_added_where_the_object_would_have_no_folder() {
    let tree = "#- Jamrules\nALL_LOCATE_TARGET = out ;\n#- a.c\n#- Jamfile\nSubDir TOP ;\nMain app : a.c ;";
    let expected =
        "SubDir TOP ;\nSEARCH_SOURCE += [ FDirName $(SUBDIR) src ] ;\nMain app : a.c ;\n";
    assert_eq!(edited(tree, "move a.c src/a.c").read("Jamfile"), expected);
}

const MIRRORED: &str = "
    #- Jamrules
    actions Pack { cat $(>) > $(<) }
    rule Texts
    {
        local texts = [ Glob [ FDirName $(TOP) texts $(SUBDIR_TOKENS) ] : *.txt ] ;
        MakeLocate $(1) : $(LOCATE_TARGET) ;
        Depends all : $(1) ;
        Depends $(1) : $(texts) ;
        Pack $(1) : $(texts) ;
    }
    #- texts/apps/clock/de.txt
    #- apps/clock/Jamfile
    SubDir TOP apps clock ;
    Texts words.pack ;
    #- Jamfile
    SubDir TOP ;
    SubInclude TOP apps clock ;
    ";

#[test]
fn a_folder_whose_path_is_computed_from_the_moved_one_moves_too() {
    let fixture = edited(MIRRORED, "move apps/clock tools/watch");
    assert!(fixture.root.join("texts/tools/watch/de.txt").exists());
    assert!(fixture.read("Jamfile").contains("TOP tools watch ;"));

    let fixture =
        edited(&MIRRORED.replace("$(SUBDIR_TOKENS)", "apps clock"), "move apps/clock apps/watch");
    assert!(fixture.root.join("texts/apps/clock/de.txt").exists());

    let search = "*.txt ] ; SEARCH on $(texts:BS) = $(texts[1]:D) ; texts = $(texts:BS) ;";
    let fixture = edited(&MIRRORED.replace("*.txt ] ;", search), "move apps/clock apps/watch");
    assert!(fixture.root.join("texts/apps/watch/de.txt").exists());

    let fixture = Fixture::new(MIRRORED);
    fixture.write("texts/apps/watch/other.txt", "");
    refused(&fixture, "move apps/clock apps/watch", "words.pack");

    let edits = json!({ "documentChanges": true, "resourceOperations": ["rename"] });
    let mut editor = Editor::with(
        MIRRORED,
        json!({ "capabilities": { "workspace": { "workspaceEdit": edits } } }),
    );
    let uri = |path| editor.fixture.uri(path);
    let files = json!([{ "oldUri": uri("apps/clock"), "newUri": uri("apps/watch") }]);
    let mirror = json!({ "kind": "rename", "oldUri": uri("texts/apps/clock"), "newUri": uri("texts/apps/watch") });
    let edit = editor.client.request("workspace/willRenameFiles", json!({ "files": files }));
    assert_eq!(edit["documentChanges"].as_array().unwrap().last(), Some(&mirror));
}

#[test]
fn a_moved_folder_takes_the_paths_to_it_along() {
    let fixture = edited(TREE, "move net libs/network");
    let top = fixture.read("Jamfile");
    assert!(
        top.contains("$(TOP) libs network ;") && top.contains("SubInclude TOP libs network ;"),
        "{top}"
    );
    assert!(fixture.read("libs/network/Jamfile").starts_with("SubDir TOP libs network ;"));
}

#[test]
fn a_target_is_renamed_where_a_word_stands_for_it() {
    let fixture = edited(TREE, "rename libnet libsocket");
    let top = fixture.read("Jamfile");
    assert!(top.contains("NEEDED = libsocket ;") && top.contains("Echo libnet"), "{top}");
    refused(&fixture, "rename app libsocket", "is the name of a target already");
}

#[test]
fn a_list_keeps_its_order_layout_comments_and_line_ends() {
    let fixture = Fixture::new("#- a.c\n#- b.c\n#- c.c\n#- d.c\n#- t.c\n#- Jamfile");
    let jamfile = |list: &str| {
        format!("S =\n{list}\t;\nMain app : $(S) ;\nMain tool : t.c ;\n").replace('\n', "\r\n")
    };
    fixture.write("Jamfile", &jamfile("\ta.c\t# slow\n\tc.c\n"));
    for command in ["add b.c d.c --to app", "remove c.c"] {
        assert_eq!(edit(&fixture, command), (0, "Edited Jamfile\n".into()));
    }
    assert_eq!(fixture.read("Jamfile"), jamfile("\ta.c\t# slow\n\tb.c\n\td.c\n"));
}

#[test]
fn a_source_for_one_target_stays_out_of_a_shared_list() {
    let tree =
        "#- a.c\n#- new.c\n#- Jamfile\nS = a.c ;\nLibrary one : $(S) ;\nLibrary two : $(S) ;";
    let expected = "S = a.c ;\nLibrary one : $(S) new.c ;\nLibrary two : $(S) ;\n";
    assert_eq!(edited(tree, "add new.c --to one").read("Jamfile"), expected);
}

#[test]
fn boost_tests_and_projects_are_added_and_moved() {
    if !has_boost() {
        return;
    }
    let fixture = edited(
        "#- a.cpp\n#- b.cpp\n#- c.cpp\n#- net/n.cpp\n#- net/Jamfile\nlib net : n.cpp ;\n\
        #- Jamroot\nimport testing ;\nrun a.cpp net//net ;\nrun c.cpp ;",
        "add b.cpp",
    );
    let (status, output) = edit(&fixture, "move net libs/net");
    assert_eq!(status, 0, "{output}");
    assert_eq!(
        fixture.read("Jamroot"),
        "import testing ;\nrun a.cpp libs/net//net ;\nrun b.cpp ;\nrun c.cpp ;\n"
    );
}

#[test]
fn what_cannot_be_proved_or_written_is_refused_and_nothing_is_touched() {
    let fixture =
        Fixture::new("#- pack.c\n#- Jamfile\nrule Tool { Main $(1) : $(1).c ; }\nTool pack ;");
    refused(&fixture, "move pack.c packer.c", "Jamfile:2");
    let fixture = Fixture::new(TREE);
    refused(&fixture, "move util.c main.c", "main.c exists already");
    refused(&fixture, "move util.c $(x).c", "cannot be written");
    refused(&fixture, "remove nothing.c", "no word of the project names");
    let inner = fixture.root.join("net/Jamfile");
    let mut permissions = inner.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(&inner, permissions).unwrap();
    refused(&fixture, "move net network", "cannot change");
    assert!(inner.exists() && fixture.root.join("util.c").exists());
}

#[test]
fn diff_previews_an_edit() {
    let fixture = edited(TREE, "--diff move main.c start.c");
    let (_, output) = edit(&fixture, "--diff move main.c start.c");
    assert!(
        output.contains("-Main app : main.c util.c ;\n+Main app : start.c util.c ;\n"),
        "{output}"
    );
    assert!(fixture.root.join("main.c").exists() && fixture.read("Jamfile").contains("main.c"));
}

#[test]
fn a_move_in_the_editor_edits_the_unsaved_text_or_says_why_not() {
    let mut editor = Editor::new(&TREE.replace("Main app : main.c", "Main $0app : main.c"));
    editor.type_over("SubDir TOP ;", "SubDir TOP ;\n# é");
    let mut rename = |new: &str| {
        let files =
            json!([{ "oldUri": editor.fixture.uri("main.c"), "newUri": editor.fixture.uri(new) }]);
        editor.client.request("workspace/willRenameFiles", json!({ "files": files }))
    };
    let (edit, refusal) = (rename("my start.c"), rename("util.c"));
    let edits = &edit["changes"][editor.fixture.uri("Jamfile")];
    assert_eq!(apply(&editor.text(), edits), editor.text().replace("main.c", "\"my start.c\""));
    assert!(refusal.is_null());
    let is_warning =
        |params: &serde_json::Value| text(&params["message"]).contains("exists already");
    if !editor.client.latest("window/showMessage").any(is_warning) {
        editor.client.wait_for(|message| is_warning(&message["params"]));
    }
}

#[test]
fn a_source_that_the_editor_makes_or_deletes_joins_or_leaves_its_list() {
    let mut editor = Editor::new("#- a.c\n#- c.c\n#- Jamfile\nMain app : a.c c.c ;");
    let mut after = |method: &str, path: &str| {
        let files = json!({ "files": [{ "uri": editor.fixture.uri(path) }] });
        let edit = editor.client.request(&format!("workspace/{method}"), files);
        apply(&editor.text(), &edit["changes"][editor.fixture.uri("Jamfile")])
    };
    assert_eq!(after("willCreateFiles", "b.c"), "Main app : a.c b.c c.c ;\n");
    assert_eq!(after("willCreateFiles", "notes.txt"), "Main app : a.c c.c ;\n");
    assert_eq!(after("willDeleteFiles", "a.c"), "Main app : c.c ;\n");
}

/// Checks the text of the fixture's last file after `command`.
#[track_caller]
fn check(fixture: &str, command: &str, expected: &str) {
    let fixture = edited(fixture, command);
    assert_eq!(fixture.read(&fixture.file).trim_end(), expected);
}

#[test]
fn the_names_that_follow_from_a_source_are_respelled_with_it() {
    let jamfile = |name: &str| {
        format!(
            "S = a {name} ;\nMain app : $(S).c ;\nCCFLAGS on {name}.o = -g ;\nDepends {name}$(SUFOBJ) : a.c ;"
        )
    };
    check(&format!("#- a.c\n#- b.c\n#- Jamfile\n{}", jamfile("b")), "move b.c z.c", &jamfile("z"));
    let by_modifier = |name: &str| format!("S = {name} ;\nMain app : $(S:S=.c) ;");
    check(&format!("#- a.c\n#- Jamfile\n{}", by_modifier("a")), "move a.c z.c", &by_modifier("z"));
    check("#- a.c\n#- Jamfile\nMain app : a.c ;", "move a.c a.cpp", "Main app : a.cpp ;");
}

#[test]
fn paths_out_of_a_moved_folder_and_grist_for_it_are_respelled() {
    let tree = "#- Jamrules\n#- inc/x.h\n#- net/n.c\n#include <x.h>\n#- Jamfile\nSubDir TOP ;\nSubInclude TOP net ;\n\
        CCFLAGS on <net>n.o += -I$(TOP)/net ;\n#- net/Jamfile\nSubDir TOP net ;\nSubDirHdrs $(SUBDIR) $(DOTDOT) inc ;\nLibrary libn : n.c ;";
    let fixture = edited(tree, "move net libs/net");
    assert!(fixture.read("Jamfile").ends_with("CCFLAGS on <libs!net>n.o += -I$(TOP)/libs/net ;\n"));
    assert!(fixture.read("libs/net/Jamfile").contains("$(SUBDIR) $(DOTDOT) $(DOTDOT) inc ;"));
}

#[test]
fn a_path_may_lead_through_a_moved_folder() {
    let tree = "#- jam.toml\nentry.directory = \"out\"\n#- out/Jamfile\nTOP = .. ;\ninclude ../app/Jamfile ;\n\
        #- Jamrules\n#- common/c.c\n#- app/Jamfile\nSubDir TOP app ;\n\
        SEARCH_SOURCE += [ FDirName $(SUBDIR) .. common ] ;\nMain tool : c.c ;";
    assert!(edited(tree, "move app tool").read("tool/Jamfile").starts_with("SubDir TOP tool ;"));
    let computed = "#- app/a.h\n#- common/c.c\n#- Jamfile\nA = a ;\n\
        SEARCH_SOURCE = $(A)pp/../common ;\nMain tool : c.c ;";
    refused(&Fixture::new(computed), "move app other", "would not be found");
}

#[test]
fn each_include_still_finds_its_file_after_a_move() {
    let tree = "#- a.h\n#- a.c\n#include \"a.h\"\n#- Jamfile\nMain app : a.c ;";
    check(tree, "move a.c src/", "HDRS += . ;\nMain app : src/a.c ;");
    check(tree, "move a.h inc/a.h", "HDRS += inc ;\nMain app : a.c ;");
    refused(
        &Fixture::new(tree),
        "move a.h b.h",
        "Jamfile:1: a.c includes `a.h`, which would not be found",
    );
    let unity = "#- b.c\n#- a.c\n#include \"b.c\"\n#- Jamfile\nMain app : a.c ;\nMain tool : b.c ;";
    refused(&Fixture::new(unity), "move b.c z.c", "a.c includes `b.c`");
}

#[test]
fn a_move_is_refused_if_data_would_change_or_an_old_path_would_stay() {
    let define =
        "#- a.c\n#- Jamfile\nfor s in a.c { Main app : $(s) ; ObjectDefines $(s) : NAME=$(s:B) ; }";
    refused(
        &Fixture::new(define),
        "move a.c b.c",
        "`-DNAME=b` in its command in place of `-DNAME=a`",
    );
    let action = "#- a.c\n#- Jamfile\nMain app : a.c ;\nactions Count { wc a.c }\nCount lines ;";
    refused(&Fixture::new(action), "move a.c b.c", "Jamfile:3: `lines` would still use `a.c`");
    let action = "#- a.c\n#- Jamfile\nMain app : a.c ;\nactions Run { ./app }\nRun check ;";
    refused(&Fixture::new(action), "rename app tool", "Jamfile:3: `check` would still use `./app`");
}

#[test]
fn a_new_source_joins_each_list_that_its_like_are_in() {
    let sources =
        "#- a.c\nTR(a)\n#- b.c\nTR(b)\n#- c.c\nTR(c)\n#- d.c\n#- e.c\n#- f.c\nTR(f)\n#- g.c\n";
    let jamfile = |all, translated| {
        format!(
            "actions Extract {{ x $(>) }}\nMain app : a.c b.c c.c d.c e.c{all} ;\nExtract keys : a.c b.c c.c{translated} ;\nDepends keys : app ;"
        )
    };
    let tree = format!("{sources}#- Jamfile\n{}", jamfile("", ""));
    check(&tree, "add g.c", &jamfile(" g.c", ""));
    check(&tree, "add f.c", &jamfile(" f.c", " f.c"));
    let branches = |new| {
        format!(
            "if $(NT) {{ S = a.c b.c{new} ; }} else {{ S = a.c c.c{new} ; }}\nMain app : $(S) ;"
        )
    };
    check(&format!("{sources}#- Jamfile\n{}", branches("")), "add g.c --to app", &branches(" g.c"));
}

#[test]
fn a_new_program_is_declared_as_its_neighbours_are_and_goes_with_its_source() {
    let sources = "#- a.c\n#- b.c\n#- c.c\n#- Jamfile\n";
    let (two, three) =
        ("Main a : a.c ;\nMain c : c.c ;", "Main a : a.c ;\nMain b : b.c ;\nMain c : c.c ;");
    check(&format!("{sources}{two}"), "add b.c", three);
    check(&format!("{sources}{three}"), "remove b.c", two);
    let two_lists = Fixture::new(&format!("{sources}Main one : a.c ;\nMain two : c.c ;"));
    refused(&two_lists, "add b.c", "choose a target");
    refused(&two_lists, "remove a.c", "Jamfile:1: this call would be left without a source");
}

#[test]
fn boost_edits_follow_the_project_s_own_rules_and_names() {
    if !has_boost() {
        return;
    }
    let sources = "#- src/a.cpp\n#include \"a.h\"\n#- src/a.h\n#- b.cpp\n#- c.cpp\n#- d.cpp\n#- Jamroot\nimport testing ;\n";
    let check = |jamroot: &str, command, expected: &str| {
        check(&format!("{sources}{jamroot}"), command, &format!("import testing ;\n{expected}"));
    };
    let rule = "rule t ( name ) { run $(name).cpp ; }\n";
    check(&format!("{rule}t b ;\nt d ;"), "add c.cpp", &format!("{rule}t b ;\nt c ;\nt d ;"));
    check("run b.cpp ;\nalias quick : b ;", "move b.cpp z.cpp", "run z.cpp ;\nalias quick : z ;");
    check(
        "lib a : src/a.cpp ;",
        "move src/a.cpp src/x/a.cpp",
        "lib a : src/x/a.cpp : <include>src ;",
    );
    let located = |folder| {
        format!("project : source-location {folder} ;\nlib a : a.cpp : <include>{folder} ;")
    };
    check(&located("src"), "move src code", &located("code"));
    check(
        "exe b : b.cpp : <include>src ;",
        "move src include",
        "exe b : b.cpp : <include>include ;",
    );
    let globbed =
        Fixture::new("#- src/a.cpp\n#- Jamroot\nexe app : [ glob src/*.cpp ] b.cpp ;\n#- b.cpp");
    let (status, output) = edit(&globbed, "move src/a.cpp a.cpp");
    assert!(status == 1 && output.contains("Jamroot:1: ") && !output.contains("<e>"), "{output}");
    let named = |name| {
        format!(
            "lib {name} : src/a.cpp ;\nexe b : b.cpp {name}/<link>static : <define>a ;\nexplicit {name} ;"
        )
    };
    check(&named("a"), "rename a z", &named("z"));
}

#[test]
fn bytes_that_are_not_utf_8_stay() {
    let fixture = Fixture::new("#- a.c\n#- Jamfile");
    let jamfile = |name: &[u8]| [b"CCFLAGS = -D\xe9 ;\nMain app : ", name, b" ;\n"].concat();
    std::fs::write(fixture.root.join("Jamfile"), jamfile(b"a.c")).unwrap();
    assert_eq!(edit(&fixture, "move a.c b.c").0, 0);
    assert_eq!(std::fs::read(fixture.root.join("Jamfile")).unwrap(), jamfile(b"b.c"));
}

#[test]
fn several_files_move_at_once_in_the_editor() {
    let mut editor = Editor::new("#- a.c\n#- b.c\n#- Jamfile\nMain app : a.c b.c ;");
    let moved = |name| json!({ "oldUri": editor.fixture.uri(name), "newUri": editor.fixture.uri(&format!("src/{name}")) });
    let files = json!({ "files": [moved("a.c"), moved("b.c")] });
    let edit = editor.client.request("workspace/willRenameFiles", files);
    let edits = &edit["changes"][editor.fixture.uri("Jamfile")];
    assert_eq!(apply(&editor.text(), edits), "Main app : src/a.c src/b.c ;\n");
}
