//! The lints for what builds without an error, and does not do what was meant.

use crate::has_boost;
use crate::lints::{fixes, reports, says};

/// A fixture with two sources and a header folder, whose Jamfile is `text`.
fn tree(text: &str) -> String {
    format!("#- a.c\n#- b.c\n#- inc/a.h\n#- Jamfile\n{text}")
}

#[test]
fn commas_in_declarations_are_part_of_the_name() {
    fixes("local a, b ;\nEcho $(a) $(b) ;", "local a b ;\nEcho $(a) $(b) ;");
    fixes("local a,b , c ;\nEcho $(a) $(b) $(c) ;", "local a b  c ;\nEcho $(a) $(b) $(c) ;");
    reports("#- m.jam\nrule f ( a, b ) { ECHO $(a) $(b) ; }", "1:10 stray-comma");
    reports("local a, = x, y ;\nEcho $(a,) one, two ;", "");
}

#[test]
fn shell_variables_are_plain_text() {
    reports("rule R { Echo $1 $<.o ; }", "1:15 shell-variable, 1:18 shell-variable");
    reports("rule R { Echo \"$2\" lib${1} ; }", "1:16 shell-variable?, 1:23 shell-variable?");
    reports("OUT = x ;\nEcho $OUT/a ${OUT} ;", "2:6 shell-variable?, 2:13 shell-variable?");
    reports(
        "OUT = x ;\nrule R { Echo \\$1 \"print $1\" \"$OUT\" -rpath,$ORIGIN ; }\nEcho $1 ;",
        "",
    );
    reports("actions A { echo $1 }", "");
    reports("#- m.jam\nrule f ( x ) { return [ SUBST $(x) (a) $1 ] ; }", "");
}

#[test]
fn a_single_backslash_never_reaches_the_expression() {
    reports(r#"Echo [ Match "(.*)\.c" : a.c ] ;"#, "1:19 lost-backslash?");
    reports(r"S = c ; Echo [ Match ^a\.$(S) : a.c ] ;", "1:24 lost-backslash?");
    reports(r#"Echo [ Match "(.*)\\.c" "[\.]c" "\"a\"" \\\. : a.c ] a\.c ;"#, "");
}

#[test]
fn a_call_glued_to_both_brackets_is_a_word() {
    reports("rule Flags { return -g ; }\nX = [Flags] ;", "2:5 glued-punctuation");
    reports("rule Flags { return -g ; }\nEcho [Flags] ;", "2:6 glued-punctuation");
    reports("rule ab { }\nEcho [Library] [note] [ Match [ab] : a ] ;", "");
}

#[test]
fn fields_that_a_rule_never_reads_are_reported() {
    reports(&tree("Main app : a.c : b.c ;"), "1:18 ignored-argument");
    reports("Echo a : b ;", "1:10 ignored-argument");
    reports("rule R { Echo x ; }\nR a ;", "2:3 ignored-argument?");
    reports("rule R a { Echo $(a) ; }\nR 1 : : 3 ;", "2:9 ignored-argument");
    reports("actions A { touch $(1) }\nX = c ;\nA a : : $(X) ;", "3:9 ignored-argument?");
    says("rule R { Echo $(2) ; }\nR a : b : c ;", "`c` is ignored: `R` reads only its first 2");
}

#[test]
fn fields_that_may_be_read_are_left_alone() {
    reports("rule R { X on $(1) = $(3) ; }\nactions R { touch $(1) }\nR a : : c ;", "");
    reports("rule R { for i in 1 2 3 { Echo $($(i)) ; } }\nR a : b : c ;", "");
    reports("rule Hook { }\nHook a : b ;", "");
    reports("rule R { Echo $(1) ; }\nrule Wrap { R $(1) : $(2) ; }\nR a : ;", "");
}

#[test]
fn a_target_that_is_declared_twice_is_reported_at_the_second() {
    reports(&tree("Main app : a.c ;\nMain app : b.c ;"), "2:6 duplicate-target");
    reports(
        "#- Jamfile\nSubDir TOP ;\nSubInclude TOP x ;\nSubInclude TOP y ;\n#- x/a.c\n#- y/a.c\n\
        #- x/Jamfile\nSubDir TOP x ;\nMain test : a.c ;\n\
        #- y/Jamfile\nSubDir TOP y ;\n\nMain test : a.c ;",
        "3:6 duplicate-target",
    );
    reports(
        &tree("actions G { cat $(>) > $(<) }\nG o : a.c ;\nG o : b.c ;"),
        "3:3 duplicate-target?",
    );
}

#[test]
fn statements_that_add_to_a_target_are_left_alone() {
    reports(&tree("Library l : a.c ;\nLibrary l : b.c ;"), "");
    reports(&tree("actions G { cat $(>) >> $(<) }\nG o : a.c ;\nG o : b.c ;"), "");
    reports(&tree("if $(NT) { Main app : a.c ; } else { Main app : b.c ; }"), "");
    reports(&tree("Main one : a.c b.c ;\nMain two : b.c ;\nDepends one : a.o b.o ;"), "");
}

#[test]
#[cfg_attr(windows, ignore = "it takes `NT` to be unset")]
fn a_missing_header_folder_is_reported_at_its_name() {
    let with = |line: &str| tree(&format!("SubDir TOP ;\n{line}\nMain app : a.c ;"));
    reports(&with("SubDirHdrs $(TOP) icn ;"), "2:19 missing-header-folder");
    reports(&with("HDRS += [ FDirName $(TOP) icn ] ;"), "2:27 missing-header-folder");
    reports(&with("HDRS += inc $(TOP)/icn ;"), "2:13 missing-header-folder");
    reports(&with("HDRS += /no/such/folder ;"), "2:9 missing-header-folder?");
    reports(
        &with("rule UseHeaders { SubDirHdrs $(TOP) inc $(1) ; }\nUseHeaders net ;"),
        "3:12 missing-header-folder",
    );
    reports(&with("SubDirHdrs $(TOP) inc ;\nif $(NT) { HDRS += win ; }"), "");
    reports(&with("HDRS += made ;\nMakeLocate config.h : made ;"), "");
    if has_boost() {
        let with = |text: &str| format!("#- include/a.h\n#- Jamroot\nalias a : : {text} ;");
        says(&with("<include>inculde"), "`inculde` does not exist; did you mean `include`?");
        reports(&with("<target-os>windows:<include>win"), "1:41 missing-header-folder?");
        reports(&with("<include>include <include>."), "");
    }
}

#[test]
fn flags_after_the_last_target_are_reported() {
    reports(&tree("Main app : a.c ;\nOPTIM = -O2 ;"), "2:1 late-flags");
    reports(&tree("SubDir TOP ;\nMain app : a.c ;\nSubDirCcFlags -DX ;"), "3:1 late-flags");
    reports(
        &tree("Library l : b.c ;\nMain app : a.c ;\nDEFINES += X ;\nLinkLibraries app : l ;"),
        "3:1 late-flags",
    );
    let subfolder = "#- x/a.c\n#- x/Jamfile\nSubDir TOP x ;\nMain x : a.c ;\n";
    let with = |line| tree(&format!("SubDir TOP ;\nMain app : a.c ;\n{line}\nSubInclude TOP x ;"));
    reports(&format!("{subfolder}{}", with("SubDirHdrs inc ;")), "3:1 late-flags");
    reports(&format!("{subfolder}{}", with("CCFLAGS += -g ;")), "");
    if has_boost() {
        let with = |text| format!("#- Jamroot\nalias a ;\nproject : requirements {text}");
        reports(&with("<define>X ;"), "2:11 late-flags");
        reports(&with("<define>X ;\nalias b ;"), "");
    }
}

#[test]
fn flags_that_still_have_an_effect_are_left_alone() {
    reports(&tree("Main one : a.c ;\nCCFLAGS += -g ;\nMain two : b.c ;"), "");
    reports(&tree("Main one : a.c ;\nCCFLAGS += -g ;\nif $(NT) { Main two : b.c ; }"), "");
    reports(&tree("Main app : a.c ;\nLINKLIBS += -lm ;\nObjectCcFlags a.c : -g ;"), "");
    reports(&tree("OPTIM = -O0 ;\nMain app : a.c ;\nOPTIM = -O2 ;"), "");
    reports(&tree("for n in a b { Main $(n) : $(n).c ; CCFLAGS += -g ; }"), "");
    reports(&tree("actions Link { cc $(OPTIM) -o $(<) }\nMain app : a.c ;\nOPTIM = -O3 ;"), "");
}

#[test]
#[cfg_attr(windows, ignore = "it takes `NT` to be unset")]
fn a_jamfile_that_nothing_includes_gets_a_hint() {
    let with = |text: &str| {
        format!(
            "#- Jamfile\nSubDir TOP ;\n{text}\n#- tools/Jamfile\nSubDir TOP tools ;\n\
            #- tools/deep/Jamfile\n\nSubDir TOP tools deep ;"
        )
    };
    reports(&with(""), "1:1 unused-jamfile?");
    reports(&with("SubInclude TOP tools ;"), "2:1 unused-jamfile?");
    reports(&with("if $(NT) { SubInclude TOP tools ; }"), "");
    reports(&with("for d in $(PARTS) { SubInclude TOP $(d) ; }"), "");
}

#[test]
fn an_unknown_configuration_check_is_reported() {
    if !has_boost() {
        return;
    }
    let with = |check: &str| {
        format!(
            "#- checks/config.jam\nimport modules ;\nrule requires ( name ) {{\n\
            local here = [ modules.binding $(__name__) ] ;\n\
            return [ check-target-builds $(here:D)//$(name) : : <build>no ] ; }}\n\
            #- checks/Jamfile\nalias has_lambdas ;\n\
            #- Jamroot\nimport checks/config : requires ;\n\
            alias a : : [ requires {check} ] ;\nexplicit a ;"
        )
    };
    says(&with("has_lamdbas"), "no check `has_lamdbas` in `checks`; did you mean `has_lambdas`?");
    reports(&with("has_lambdas"), "");
}

#[test]
fn boost_build_jam_must_name_a_library() {
    let with = |text| format!("#- b2/build-system.jam\n#- doc/index\n#- boost-build.jam\n{text}");
    reports(&with("boost-build b3 ;"), "1:13 missing-library");
    says(&with("boost-build doc ;"), "the folder `doc` has no Boost.Build library");
    reports(&with("boost-build /no/such/folder ;"), "1:13 missing-library?");
    reports(&with("boost-build b2 ;"), "");
    reports(&with("boost-build b2/kernel ;"), "");
}

#[test]
fn a_library_without_its_superproject_gets_one_message() {
    if !has_boost() {
        return;
    }
    let library = "#- build.jam\nrequire-b2 5.2 ;\nproject /suite/part ;\n\
        #- test/Jamfile\nimport ../../config/checks/config : requires ;\n\
        alias t : /suite/base//base : [ requires threads ] ;";
    reports(library, "2:9 missing-superproject");
    says(library, "part of `/suite`, but no folder above it has a Jamroot");
    reports("#- Jamfile.v2\nalias t : ../../base/build//base ;", "1:11 missing-superproject");
}
