//! Hovers, symbols and queries about the words of Boost's and Haiku's Jamfiles.

use serde_json::json;

use crate::check::run;
use crate::editor::{Editor, Fixture, items, text};
use crate::has_boost;

const PROJECT: &str = "
    #- checks/config.jam
    import modules ;
    rule requires ( names + ) {
        local home = [ modules.binding $(__name__) ] ;
        return [ check-target-builds $(home:D)//$(names) $(names) : : <build>no ] ;
    }
    #- checks/Jamfile
    obj has_x : has_x.cpp ;
    #- checks/has_x.cpp
    #- bin/project-cache.jam
    module config-cache {
    set \"has_x-<toolset>elsewhere\" : \"false\" ;
    }
    #- a.cpp
    #- base/Jamfile
    alias base : : : : <include>. ;
    #- Jamroot
    import testing ; import feature ; import checks/config : requires ;
    feature.feature size : small large : propagated ;
    feature.set-default size : large ;
    alias middle : base//base ;
    local made = [ exe app : a.cpp : <library>middle <size>small <toolset>gcc ] ;
    Echo $(made) ;
    run a.cpp : : : [ requires has_x ] : named ;
    alias spare ; explicit spare ;
    ";

#[test]
fn hovers_on_objects_checks_and_defaults_say_something() {
    if !has_boost() {
        return;
    }
    let mut editor = Editor::new(PROJECT);
    let mut shows = |word: &str, parts: &[&str]| {
        editor.move_to(word);
        let hover = editor.hover();
        assert!(
            parts.iter().all(|part| hover.contains(part)) && !hover.contains("object("),
            "{hover}"
        );
    };
    shows("made) ;", &["‹typed-target app›"]);
    shows("app :", &["is built with"]);
    shows("size>small", &["`small`, `large` (default)"]);
    shows("toolset>gcc", &["`gcc` (default)"]);
    shows("has_x", &["has_x.cpp", "It failed in the last build."]);
    assert_eq!(editor.definition(), "checks/Jamfile:1 has_x, checks/has_x.cpp:1");
    let symbols = editor.ask("documentSymbol", json!({}));
    assert!(items(&symbols).any(|it| it["name"] == "named" && it["detail"] == "run"), "{symbols}");
}

#[test]
fn relations_name_declared_targets_even_where_those_make_no_file() {
    if !has_boost() {
        return;
    }
    let fixture = Fixture::new(PROJECT);
    let first_words = |arguments: &[&str]| {
        let (_, output) = run(&fixture, &[&["query"], arguments].concat());
        Vec::from_iter(
            output
                .lines()
                .filter_map(|line| line.split([' ', '\t']).next())
                .filter(|&word| word != "warning:"),
        )
        .join(" ")
    };
    assert_eq!(first_words(&["depends", "app"]), "middle base a.cpp");
    assert_eq!(first_words(&["users", "base//base"]), "middle app");
    assert_eq!(first_words(&["path", "app", "base//base"]), "app middle base");
    assert_eq!(first_words(&["why", "spare"]), "Jamroot:8:15: Jamroot:8:7:");
}

#[test]
fn a_word_that_a_rule_makes_a_folder_of_shows_it_and_is_completed() {
    let mut editor = Editor::new(
        "
        #- headers/private/shared/lock.h
        #- headers/private/kernel/cpu.h
        #- Jamrules
        rule PrivateHeaders {
            local list = $(1) ; local dirs i ;
            for i in $(list) { dirs += [ FDirName $(TOP) headers private $(i) ] ; }
            return $(dirs) ;
        }
        rule UsePrivateHeaders { HDRS += [ PrivateHeaders $(1) ] ; }
        #- Jamfile
        SubDir TOP ;
        UsePrivateHeaders $0shared ;
        ",
    );
    assert_eq!(editor.hover(), "Folder `headers/private/shared`");
    assert_eq!(editor.definition(), "headers/private/shared/lock.h:1");
    let answer = editor.ask("completion", json!({}));
    let offered = items(if answer.is_array() { &answer } else { &answer["items"] });
    let mut labels: Vec<&str> = offered.map(|item| text(&item["label"])).collect();
    labels.sort();
    assert_eq!(labels, ["kernel", "shared"]);
}

#[test]
fn a_name_that_only_holds_variables_is_no_source() {
    let hover = Editor::new("KIND on pro$0file = full ;").hover();
    assert!(
        hover.contains("`profile` only holds variables") && !hover.contains("Source"),
        "{hover}"
    );
}

#[test]
fn a_file_that_the_build_does_not_read_says_whose_values_it_shows() {
    let fixture =
        "#- Jamrules\n#- Jamfile\nSubDir TOP ;\n#- arm/Jamfile\nSubDir TOP arm ;\nEcho $(TO$0P) ;";
    assert!(Editor::new(fixture).hover().contains("The default build does not read this file."));
}
