//! Completion that follows the role of a field.

use crate::completion::labels;
use crate::has_boost;

/// Checks the first candidates, in order.
#[track_caller]
fn starts_with(fixture: &str, expected: &[&str]) {
    let labels = labels(fixture);
    assert_eq!(&labels[..expected.len().min(labels.len())], expected, "{labels:?}");
}

const FILES: &str = "#- a.c\n#- b.c\n#- aaa.txt\n#- z.cpp\n#- Jamfile\n";

#[test]
fn libraries_come_first_where_libraries_go() {
    let declared = format!("{FILES}Library libb : b.c ;\nLibrary libz : z.cpp ;\nMain app : a.c ;");
    starts_with(&format!("{declared}\nLinkLibraries app : $0 ;"), &["libb", "libz"]);
    starts_with(&format!("{declared}\nLinkLibraries app : libb $0 ;"), &["libz"]);
}

#[test]
fn libraries_of_other_folders_and_with_computed_names_are_offered() {
    starts_with(
        "#- Jamrules\nrule Part { Library lib$(1) : $(2) ; }\n#- n/n.c\n\
         #- n/Jamfile\nSubDir TOP n ;\nLibrary libnet : n.c ;\nPart ui : n.c ;\n#- a.c\n\
         #- Jamfile\nSubDir TOP ;\nMain app : a.c ;\nLinkLibraries app : $0 ;\nSubInclude TOP n ;",
        &["libnet", "libui.a"],
    );
}

#[test]
fn the_short_names_that_a_project_links_by_come_by_how_common_they_are() {
    starts_with(
        "rule Link program : libs { }\nLink a : be zip typo ;\nLink b : zip be ;\nLink c : zip ;\nLink d : $0 ;",
        &["zip", "be"],
    );
}

#[test]
fn a_source_that_the_jamfile_beside_it_lists_is_not_new() {
    starts_with(
        "#- s/a.c\n#- s/b.c\n#- s/Jamfile\nSubDir TOP s ;\nMain one : a.c ;\n#- Jamrules\n\
         #- Jamfile\nSubDir TOP ;\nSEARCH_SOURCE += s ;\nMain app : $0 ;",
        &["b.c", "a.c"],
    );
}

#[test]
fn folders_come_first_after_the_start_of_a_path() {
    starts_with(
        "#- src/net/a.h\n#- Jamrules\n#- Jamfile\nSubDir TOP ;\nSubDirHdrs $(TOP) src $0 ;",
        &["net"],
    );
}

#[test]
fn a_role_follows_a_field_through_the_rules_of_the_project() {
    let rules = format!(
        "{FILES}rule Lib {{ Library $(<) : $(>) ; }}\n\
         rule App a : b : c {{ Main $(a) : $(b) ; LinkLibraries $(a) : $(c) ; }}\nLib util : b.c ;"
    );
    starts_with(&format!("{rules}\nApp app : a.c : $0 ;"), &["util"]);
    starts_with(&format!("{rules}\nApp app : a.c $0 ;"), &["z.cpp"]);
}

#[test]
fn sources_that_nothing_lists_come_first() {
    starts_with(&format!("{FILES}Main app : a.c $0 ;"), &["b.c", "z.cpp", "a.c"]);
    starts_with(&format!("{FILES}N = a b ;\nObjects $(N).c ;\nMain app : $0 ;"), &["z.cpp", "a.c"]);
    starts_with(
        "#- s/a.c\n#- s/a.h\n#- s/b.c\n#- Jamfile\nMain app : s/a.c s/$0 ;",
        &["b.c", "a.c", "a.h"],
    );
    starts_with("#- s/x.c\n#- Jamfile\nSEARCH_SOURCE += s ;\nMain app : $0 ;", &["x.c"]);
}

#[test]
fn boost_sources_libraries_and_project_ids() {
    if !has_boost() {
        return;
    }
    let tree = "#- n/Jamfile\nproject /my/net ;\nalias net ;\n#- a.cpp\n#- b.cpp\n#- u.cpp\n\
        #- Jamroot\nuse-project /my/net : n ;\nexe first : a.cpp ;\nlib util : u.cpp ;\n";
    starts_with(&format!("{tree}exe app : $0 ;"), &["b.cpp", "util", "a.cpp"]);
    starts_with(&format!("{tree}exe app : b.cpp : <library>$0 ;"), &["util"]);
    starts_with(&format!("{tree}exe app : b.cpp /my/$0 ;"), &["/my/net"]);
    starts_with(&format!("{tree}exe app : b.cpp : <library>/m$0 ;"), &["/my/net"]);
    starts_with(&format!("{tree}exe app : b.cpp /my/net//$0 ;"), &["net"]);
}

#[test]
fn the_features_of_the_project_come_before_those_of_the_library() {
    if !has_boost() {
        return;
    }
    let tree = "#- own.jam\nimport feature ;\nfeature.feature zip : on off ;\n\
        for n in zone { feature.feature $(n) : east west ; }\n#- Jamroot\nimport own ;\n";
    starts_with(&format!("{tree}alias a : : <z$0 ;"), &["zip", "zone"]);
    starts_with(&format!("{tree}alias a : : <zone>$0 ;"), &["east", "west"]);
    starts_with(&format!("{tree}alias a : : $0 ;"), &["<zip>"]);
    starts_with(&format!("{tree}project : requirements $0 ;"), &["<zip>"]);
}

#[test]
fn requires_takes_the_checks_beside_its_module() {
    if !has_boost() {
        return;
    }
    let tree = "#- c/Jamfile\nalias has_a ;\nalias has_b ;\n#- c/config.jam\nimport modules ;\n\
        rule requires ( names + ) { local p = [ modules.binding $(__name__) ] ;\n\
        return [ check-target-builds $(p:D)//$(names) ] ; }\n\
        #- Jamroot\nimport c/config : requires ;\n";
    assert_eq!(labels(&format!("{tree}alias a : : [ requires $0 ] ;")), ["has_a", "has_b"]);
}
