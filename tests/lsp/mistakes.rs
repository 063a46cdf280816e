//! Mistakes that build without an error, and the idioms that look like them.

use crate::check::run;
use crate::editor::Fixture;
use crate::has_boost;
use crate::lints::{reports, says};

const GENERATOR: &str = "#- out/keep\n#- api.h\n#include \"ids.h\"\n#- main.c\n#include \"api.h\"\n\
    #- Jamfile\nactions Make { touch $(<) }\nHDRS = out ;\nMain app : main.c ;\n";

#[test]
fn a_compile_must_wait_for_a_generated_header() {
    let with = |rest: &str| format!("{GENERATOR}{rest}");
    let made = "Make <g>ids.h ; LOCATE on <g>ids.h = out ;\n";
    reports(&with(made), "3:12 undeclared-header");
    says(&with(made), "`<g>ids.h` through `api.h`");
    reports(
        &with(made).replace("#include \"ids.h\"", "#if X\n#include \"ids.h\"\n#endif"),
        "3:12 undeclared-header?",
    );
    for waiting in [
        "Includes main.c : <g>ids.h ;",
        "Includes api.h : <g>ids.h ;",
        "Depends main.o : <g>ids.h ;",
    ] {
        reports(&with(&format!("{made}{waiting}")), "");
    }
    // The scan finds a header without grist, and a namesake off the search path is not this one.
    reports(&with("Make ids.h ; LOCATE on ids.h = out ;"), "");
    reports(&with("Make <g>ids.h ; LOCATE on <g>ids.h = elsewhere ;"), "");
}

#[test]
fn the_dependency_on_a_generated_header_is_declared_unless_that_makes_a_cycle() {
    let fixed = |rest: &str| {
        let fixture =
            Fixture::new(&format!("{GENERATOR}Make <g>ids.h ; LOCATE on <g>ids.h = out ;\n{rest}"));
        run(&fixture, &["check", "--fix", "."]);
        fixture.read("Jamfile").matches("Includes [ FGristFiles main.c ] : <g>ids.h ;").count()
    };
    assert_eq!(fixed(""), 1);
    assert_eq!(fixed("Depends <g>ids.h : app ;"), 0);
}

#[test]
fn a_generated_header_has_a_folder_and_passes_changes_on() {
    let tree = "#- ids.txt\n#- main.c\n#include \"ids.h\"\n#- Jamfile\nactions Make { touch $(<) }\n\
        Make ids.h ; Depends ids.h : ids.txt ; MakeLocate ids.h : made ;\nHDRS = made ;\nMain app : main.c ;";
    reports(tree, "");
    let (status, affected) = run(&Fixture::new(tree), &["query", "affected", "ids.txt"]);
    assert!(status == 0 && affected.lines().any(|line| line.starts_with("app")), "{affected}");
}

#[test]
fn includes_are_compared_with_the_folders_that_are_searched() {
    let tree = "#- private/net/wire.h\n#- old/x.h\n#- main.c\n#include <net/wire.h>\n#- Jamfile\n";
    reports(&format!("{tree}Main app : main.c ;"), "1:12 missing-header?");
    reports(&format!("{tree}HDRS = private ;\nMain app : main.c ;"), "");
    reports(
        &format!("{tree}HDRS = private old ;\nMain app : main.c ;"),
        "1:16 unused-header-folder?",
    );
    let only_system = tree.replace("net/wire.h>", "stdio.h>");
    reports(
        &format!("{only_system}HDRS = old ;\nMain app : main.c ;"),
        "1:8 unused-header-folder?",
    );
    let computed = tree.replace("#include", "#include NAME\n#include");
    reports(&format!("{computed}HDRS = private old ;\nMain app : main.c ;"), "");
}

#[test]
fn a_source_that_nothing_lists_or_includes() {
    let tree = "#- main.c\n#include \"tables.c\"\n#- net.c\n#- win.c\n#- tables.c\n#- lost.c\n#- Jamfile\n";
    let list = "S = main.c net.c ;\nif $(NT) { S += win.c ; }\nMain app : $(S) ;\n";
    says(&format!("{tree}{list}"), "`lost.c` lies beside");
    for mention in [
        "# lost.c is broken",
        "for name in lost { Objects $(name).c ; }",
        "Echo [ Glob . : *.c ] ;",
    ] {
        reports(&format!("{tree}{list}{mention}"), "");
    }
}

#[test]
fn statements_that_do_nothing_or_harm() {
    for (text, expected) in [
        ("Main app : a.c b.c a.c ;", "1:20 duplicate-source"),
        ("MORE = a.c ;\nMain app : a.c b.c $(MORE) ;", "2:12 duplicate-source"),
        ("Main app : a.c b.c ;\nMain tool : a.c ;", ""),
        ("Main app : a.c b.c ;\nDEFINES += T ;\nMain tool : a.c ;", "3:13 conflicting-flags"),
        ("Main app : a.c b.c ;\nMain tool : a.c ;\nObjectCcFlags a.c : -g ;", ""),
        ("Main app : a.c b.c ;\nObjectCcFlags gone.c : -g ;", "2:15 unknown-target?"),
        ("Main app : a.c b.c ;\nLINKLIBS on removed = -lm ;", "2:13 unknown-target?"),
        ("Main viewer : a.c b.c ;\nLINKLIBS on veiwer = -lm ;", "2:13 unknown-target"),
        ("Main app : a.c b.c ;\nif $(NT) { Objects win.c ; }\nObjectCcFlags win.c : -g ;", ""),
        ("rule Old { }\nMain app : a.c b.c ;", "1:6 unused-rule?"),
        ("rule Make_x { }\nfor n in x { Make_$(n) ; }\nMain app : a.c b.c ;", ""),
    ] {
        reports(&format!("#- a.c\n#- b.c\n#- Jamfile\n{text}"), expected);
    }
}

#[test]
fn values_that_are_lost() {
    for (text, expected) in [
        ("X = a ;\nY = b ;\nX = c ;\nEcho $(X) $(Y) ;", "3:1 overwritten-value?"),
        ("X = a ;\nX = $(X) c ;\nY = a ;\nEcho $(X) $(Y) ;\nY = b ;\nY = ;", ""),
        ("HDRS2 = C:\\sdk\\include $(TOP)\\tools ;", "1:9 lost-backslash?, 1:24 lost-backslash?"),
        ("X = C:\\\\sdk \"a\\n\" -DA=\\\"b\\\" ;", ""),
        (
            "rule R names { Echo $(name) $(names) ; }\nrule S { local name = 1 ; Echo $(name) ; }\nR a ;",
            "1:23 empty-variable",
        ),
        ("rule R { Echo $(kind) ; }\nrule S { local kind = 1 ; R ; }\nS ;", ""),
        (
            "A_1 = 1 ; AB_A = 1 ; AB_B = 1 ; AB_C = 1 ; AB_D = 1 ; AB_E = 1 ;\nEcho $(AB_LIBRARY) $(EXTRA_LIBS) ;",
            "2:8 empty-variable?",
        ),
        ("URL on x = a ;\nactions Get { get $(UR2L) $(URL) }", "2:21 misspelled-variable"),
        ("N ?= 0 ;\nif $(N) { Echo $(N) ; }", ""),
    ] {
        reports(text, expected);
    }
}

#[test]
fn a_rare_word_beside_a_common_one() {
    let uses = "Use a : translation x@x86_64 ;\n".repeat(5);
    let with = |last: &str| format!("rule Use {{ Echo $(1) $(2) ; }}\n{uses}{last}");
    reports(&with("Use b : translaton y@x86-64 ;"), "7:9 rare-name?, 7:22 rare-name?");
    reports(&with("Use b : translator y@x86_32 ;"), "");
}

#[test]
fn a_translated_source_belongs_in_the_catalogs() {
    let tree = "#- a.cpp\nB_TRANSLATE(\"a\")\n#- b.cpp\nB_TRANSLATE(\"b\")\n#- c.cpp\n#- Jamfile\n\
        rule DoCatalogs { Echo $(1) $(2) $(3) ; }\nMain app : a.cpp b.cpp c.cpp ;\n";
    reports(&format!("{tree}DoCatalogs app : sig : a.cpp ;"), "2:18 untranslated-source?");
    reports(&format!("{tree}DoCatalogs app : sig : a.cpp b.cpp ;"), "");
}

#[test]
fn boost_accepts_these() {
    if has_boost() {
        reports(
            "#- a.cpp\n#- b.cpp\n#- Jamroot\nexe one : b.cpp : <define>X ;\nexe two : b.cpp : <define>Y ;\n\
            exe three : a.cpp : <toolset>msvc::<define>Z ;\nexe four : a.cpp ;\nexplicit thrree ;\n\
            alias p : : <toolset>sun <link>static ;\nalias p : : <link>static <toolset>sun ;\nalias p ;\n\
            ECHO [ glob gone/*.cpp *.cpp ] ;",
            "2:11 conflicting-flags, 3:34 misplaced-property, 5:10 unknown-target, \
            7:7 duplicate-alternative?, 9:13 empty-glob?",
        );
    }
}

#[test]
fn boost_dependencies_follow_the_includes() {
    if has_boost() {
        reports(
            "#- text/include/lib/text.hpp\n#- clock/include/lib/clock.hpp\n#- good.cpp\n#include <lib/text.hpp>\n\
            #- bad.cpp\n#include <lib/text.hpp>\n#- Jamroot\nalias text : : : : <include>text/include ;\n\
            alias clock : : : : <include>clock/include ;\nexe good : good.cpp : <library>text ;\n\
            exe bad : bad.cpp : <library>clock ;",
            "4:11 undeclared-dependency?, 4:21 unused-dependency?",
        );
    }
}

#[test]
fn the_users_of_a_header_are_those_that_include_it_to_any_depth() {
    let fixture = Fixture::new(
        "#- net.c\n#include <socket.h>\n#- include/socket.h\n#include \"address.h\"\n#- include/address.h\n\
        #- other/address.h\n#- clock.c\n#- Jamfile\nHDRS = include ;\nMain client : net.c ;\nMain clock : clock.c ;",
    );
    let (status, users) = run(&fixture, &["query", "users", "include/address.h"]);
    assert!(status == 0 && users.contains("client") && !users.contains("clock"), "{users}");
    assert!(run(&fixture, &["query", "why", "include/address.h"]).1.contains("Main client"));
    assert!(!run(&fixture, &["query", "users", "other/address.h"]).1.contains("client"));
}

#[test]
fn a_compile_must_wait_until_its_package_is_unpacked() {
    let tree = "#- pack.tgz\n#- a.c\n#include <quirk/api.h>\n#- b.c\n#include <stddef.h>\n#- Jamfile\n\
        actions Unpack { tar xf $(>) }\nUnpack libquirk : pack.tgz ;\nDepends libquirk : pack.tgz ;\n\
        HDRS = libquirk/include ;\nMain app : a.c b.c ;\n";
    let codes = |text: &str| run(&Fixture::new(text), &["check", "."]).1;
    assert!(codes(tree).contains("`a.c` needs `quirk/api.h`") && !codes(tree).contains("`b.c`"));
    assert!(!codes(&format!("{tree}Includes a.c : libquirk ;")).contains("undeclared-header"));
}

#[test]
fn a_header_that_several_folders_have_is_still_missing() {
    let tree = "#- one/Wire.h\n#- two/Wire.h\n#- main.c\n#include <Wire.h>\n#- Jamfile\nMain app : main.c ;";
    says(tree, "in 2 folders such as `one`");
}

#[test]
fn names_that_have_gone_stale() {
    for (text, expected) in [
        ("Includes gone.h : a.c ;", "2:10 unknown-target?"),
        ("Includes here.h : a.c ;", ""),
        ("if $(NEVER) { Objects a.c gone.c ; }", "2:27 missing-file?"),
        ("if $(NEVER) { Yacc made.c : made.y ; Objects a.c made.c ; }", ""),
        (
            "rule Attach { FILES on $(1) = $(2) ; }\nAttach removed : here.h ;",
            "3:8 unknown-target?",
        ),
        ("rule Attach { FILES on $(1) = $(2) ; }\nAttach app : here.h ;", ""),
    ] {
        reports(&format!("#- a.c\n#- here.h\n#- Jamfile\nMain app : a.c ;\n{text}"), expected);
    }
    let lost_grist = "actions Make { touch $(<) }\nMake <arm>libx.a ; LOCATE on <arm>libx.a = arm ;\nMake extra ;\nDepends extra : libx.a ;";
    says(lost_grist, "the build makes `<arm>libx.a`");
    let tree = "#- Jamrules\n#- Jamfile\nSubDir TOP ;\nSubInclude TOP virtio ;\n#- virtio/Jamfile\nSubDir TOP virio ;";
    says(tree, "`virio`, which does not exist; did you mean `virtio`?");
}

#[test]
fn a_data_file_that_a_list_of_stems_leaves_out() {
    let files: String = "a b c d e f".split(' ').map(|it| format!("#- {it}.org.rdef\n")).collect();
    let with = |list: &str| {
        format!("{files}#- Jamfile\nfor name in {list} {{ File $(name) : $(name).rdef ; }}")
    };
    says(&with("a.org b.org c.org e.org f.org"), "`d.org.rdef` lies beside");
    reports(&with("a.org b.org c.org d.org e.org f.org"), "");
}

#[test]
fn a_computed_assignment_explains_only_the_names_that_it_can_give() {
    let family = "AB_A = 1 ; AB_B = 1 ; AB_C = 1 ; AB_D = 1 ; AB_E = 1 ;\n\
        if $(NEVER) { for part in LINKER { AB_$(part) = 1 ; } }\n";
    reports(&format!("{family}Echo $(AB_LINKER) ;"), "");
    reports(&format!("{family}Echo $(AB_LIBRARY) ;"), "3:8 empty-variable?");
    reports(&format!("{family}actions Link {{ ld $(AB_LIBRARY) }}"), "3:21 empty-variable?");
    reports(&format!("#- README\nSet AB_LIBRARY.\n#- Jamfile\n{family}Echo $(AB_LIBRARY) ;"), "");
    reports("N_x = 0 ;\nfor k in x { if $(N_$(k)) { Echo x ; } }", "2:17 zero-is-true?");
}

#[test]
fn catalogs_belong_to_the_program_and_its_signature() {
    let with = |catalogs: &str| {
        format!(
            "#- a.cpp\n#- a.rdef\nresource app_signature \"application/x-vnd.A\";\n#- Jamfile\n\
            rule DoCatalogs {{ Echo $(1) $(2) $(3) ; }}\nMain app : a.cpp ;\nEcho a.rdef ;\n{catalogs}"
        )
    };
    reports(&with("DoCatalogs app : x-vnd.A : a.cpp ;"), "");
    reports(&with("DoCatalogs app : x-vnd.B : a.cpp ;"), "4:18 misfiled-catalogs?");
    reports(&with("DoCatalogs other : x-vnd.A : a.cpp ;"), "4:12 misfiled-catalogs?");
}

#[test]
fn a_local_of_boosts_library_excuses_no_slip() {
    if has_boost() {
        let text = "#- Jamroot\nrule both ( sources + ) { ECHO $(source:B) ; }\nboth c.cpp ;";
        says(text, "`source` is empty here; did you mean `sources`?");
    }
}

#[test]
fn a_library_must_not_lean_on_its_superproject() {
    if has_boost() {
        let tree = "#- Jamroot\nuse-project /text : libs/text ;\nuse-project /clock : libs/clock ;\n\
            #- libs/text/include/text.hpp\n#- libs/text/Jamfile\nalias text : : : : <include>include ;\n\
            #- libs/clock/include/clock.hpp\n#- libs/clock/Jamfile\nalias clock : : : : <include>include ;\n\
            #- libs/clock/test/a.cpp\n#include <clock.hpp>\n#- libs/clock/test/Jamfile\nimport testing ;\n";
        let check = |text: &str| {
            run(
                &Fixture::new(&format!("{tree}{text}\ncompile a.cpp ;")),
                &["check", "libs/clock/test"],
            )
            .1
        };
        let own = "project : requirements <library>/clock//clock";
        assert!(!check(&format!("{own} ;")).contains("dependency"));
        assert!(check("").contains("includes `clock.hpp` of `clock`"));
        assert!(
            check(&format!("{own} <library>/text//text ;")).contains("a header of `/text//text`")
        );
    }
}

#[test]
fn values_that_miss_their_reader() {
    for (text, expected) in [
        ("S = a ;\nEcho hi ;\nS = b ;\nEcho $(S) ;", "3:1 overwritten-value?"),
        ("rule Show { Echo $(S) ; }\nS = a ;\nShow ;\nS = b ;\nShow ;", ""),
        ("for i in 1 2 { S = a ; if $(i) = 2 { break ; } S = b ; }\nEcho $(S) ;", ""),
        ("local list = a ;\nlist = b ;\nEcho $(list) ;", "2:1 overwritten-value?"),
        ("Echo $(LATE) ;\nLATE = 1 ;", "1:8 empty-variable?"),
        ("OWN = $(OWN) 1 ;\nEcho $(OWN) ;", ""),
        (
            "rule Go { local tool = cat ; Echo $(tool) ; }\nactions Go { $(tool) }",
            "2:16 empty-variable?",
        ),
        ("rule Go { PACE on $(2) = x ; }\nactions Go { echo $(PACE) }", "2:21 empty-variable?"),
        ("rule Go { PACE on $(1) = x ; }\nactions Go { echo $(PACE) }", ""),
        ("rule Go { if $(1) { Echo yes ; } }\nGo false ;", "1:14 zero-is-true?"),
    ] {
        reports(text, expected);
    }
}

#[test]
fn an_unused_rule_among_the_rules_and_a_misspelled_dependent() {
    let jamfile = "#- a.c\n#- Jamfile\nSubDir TOP ;\nMain viewer : a.c ;\n";
    says(&format!("#- Jamrules\nrule Old {{ }}\n{jamfile}"), "nothing calls `Old`");
    reports(&format!("#- Jamrules\n# Old is for users.\nrule Old {{ }}\n{jamfile}"), "");
    says(&format!("#- Jamrules\n{jamfile}Depends viewr : a.c ;"), "did you mean `viewer`?");
    reports(&format!("#- Jamrules\n{jamfile}Depends package : viewer ;"), "");
}

#[test]
fn boost_builds_these_without_a_failure() {
    if has_boost() {
        let files = "#- a.cpp\n#include \"ids.hpp\"\n#- b.cpp\n#include <net/wire.hpp>\n\
            #- private/net/wire.hpp\n#- old/x.hpp\n#- Jamroot\n";
        let made = "actions touch { touch $(<) }\nmake ids.hpp : : @touch ;\n";
        for (text, expected) in [
            ("alias x : : <toolset>sun ;\nalias x : : <toolset>msvc ;", "1:7 ambiguous-target"),
            ("lib x : b.cpp : <include>private : : <include>old ;", ""),
            ("exe x : b.cpp : <include>private <include>old ;", "1:34 unused-header-folder?"),
            ("exe x : b.cpp ;", "1:9 missing-header?"),
            ("local r = <link>static::<define>W ;\nalias x : : $(r) ;", "1:23 misplaced-property"),
            (&format!("{made}exe x : a.cpp ;"), "3:9 undeclared-header?"),
            (&format!("{made}exe x : a.cpp : <implicit-dependency>ids.hpp ;"), ""),
        ] {
            reports(&format!("{files}{text}"), expected);
        }
    }
}

#[test]
fn a_field_that_names_its_parameter_may_take_properties() {
    if has_boost() {
        let fixture = Fixture::new(
            "#- a.cpp\n#- Jamroot\nimport testing ;\nrun a.cpp : requirements <define>A ;",
        );
        assert!(!run(&fixture, &["check", "."]).1.contains("misplaced-property"));
    }
}
