//! Start-up, `modules` and `errors`.

use expect_test::expect;
use jam_analysis::builtins::EngineModule;

use crate::{check, project};

#[test]
fn start_up_takes_the_version_and_the_folders_of_the_library() {
    project("show [ modules.peek : JAM_VERSION JAMVERSION BOOST_BUILD_PATH ] ;")
        .version(5, 2)
        .arguments("--debug-configuration -sBOOST_BUILD_PATH=/mine")
        .check(expect![[r#"
            notice: loading B2 from /b2/build-system.jam
            "5" "2" "1" "5.2.1" "/mine" "/b2/util" "/b2/build" "/b2"
        "#]]);
}

#[test]
fn an_option_plug_in_or_another_build_system_takes_the_librarys_place() {
    project("ECHO project ;")
        .file("/b2/util/option.jam", "rule process ( ) { ECHO done ; return true ; }")
        .check(expect![[r#"
            done
        "#]]);
    project("ECHO project ;")
        .file("/b2/other/system.jam", "ECHO running $(__name__) ;")
        .arguments("--build-system=other/system")
        .check(expect![[r#"
            running system
        "#]]);
}

#[test]
#[cfg_attr(windows, ignore = "it expects the paths of Unix")]
fn a_file_given_with_f_runs_on_the_engine_of_the_library() {
    project("ECHO $(JAM_VERSION) [ GLOB_RECURSIVELY Jam* ] ; NoSuchRule a : b ;")
        .arguments("-fJamroot")
        .check(expect![[r#"
            5 6 1 ./Jamroot
            Jamroot:1: in module scope
            error: module scope a : b
            error: rule "NoSuchRule" unknown in root module.
            [failed] unknown rule `NoSuchRule`
        "#]]);
}

#[test]
fn the_engines_messages_change_with_version_5_5() {
    let jamroot = "rule r ( a ) { }\nr 1 2 ;";
    project(jamroot).version(5, 4).check(expect![[r#"
        Jamroot:2: in modules.load
        *** argument error
        * rule r ( a )
        * called with: ( 1 2 )
        * extra argument 2
        Jamroot:1:see definition of rule 'r' being called
        /b2/build-system.jam:5: in module scope
        [failed] extra argument 2, in a call of `rule r ( a )`
    "#]]);
    project(jamroot).version(5, 5).check(expect![[r#"
        Jamroot:2: in modules.load
        error: rule r ( a )
        error: called with: ( 1 2 )
        error: extra argument 2
        /b2/build-system.jam:5: in module scope
        [failed] extra argument 2, in a call of `rule r ( a )`
    "#]]);
    check(
        "MATCH \"(\" : a ;",
        expect![[r#"
        Jamroot:1: in modules.load
        error: MATCH ( : a
        error: bad regex
        error: unmatched ()
        /b2/build-system.jam:5: in module scope
        [failed] bad pattern `(`: unmatched ()
    "#]],
    );
    check(
        "$(nothing).method ;",
        expect![[r#"
        /b2/build-system.jam:5: in module scope
        warning: modules.load Jamroot : Jamroot : .
        warning: object is empty.
    "#]],
    );
}

#[test]
fn a_module_is_built_in_only_from_the_version_that_brought_it() {
    let with_own_args = || project("import args ;").file("/p/args.jam", "ECHO own ;");
    with_own_args().version(5, 2).check(expect![[r#"
        own
    "#]]);
    with_own_args().version(5, 3).check(expect![[""]]);
    assert_eq!(EngineModule::of([4, 9, 3]).count(), 0);
}

#[test]
fn a_newer_library_gets_one_warning_for_all_that_is_missing() {
    project("import future ; future.works ;")
        .file(
            "/b2/util/future.jam",
            "import novel ; import newer ;\nrule works { ECHO written by the library ; }\nNATIVE_RULE future : works ;",
        )
        .version(5, 9)
        .check(expect![[r#"
            [warning] the library of B2 5.9 needs the module `novel`, which this program lacks: it knows B2 up to 5.6
            written by the library
        "#]]);
    project("ECHO fine ; import mistyped ;").version(6, 0).check(expect![[r#"
        fine
        [warning] cannot read mistyped.jam: entity not found
    "#]]);
}

#[test]
fn every_rule_is_documented() {
    for module in EngineModule::of([5, 6, 0]) {
        assert!(module.documentation.ends_with('.'), "{}", module.name);
        for rule in module.rules.iter().chain(module.class.into_iter().flat_map(|it| it.1)) {
            assert!(rule.documentation.ends_with('.'), "{:?}", rule.names);
        }
    }
}

#[test]
fn import_loads_once_and_gives_names() {
    project(
        "import a sub/b ; import a ; import a : one : uno ; import b : * ;
         a.one ; uno ; two ; show [ modules.binding b ] ; hidden ;",
    )
    .file("/p/a.jam", "ECHO loading $(__name__) $(__file__) ; rule one { ECHO one ; }")
    .file(
        "/p/sub/b.jam",
        "import c ; rule two { b.three ; } rule three { ECHO three ; } local rule hidden { }",
    )
    .file("/p/sub/c.jam", "import b ; ECHO beside b ;")
    .check(expect![[r#"
        loading a a.jam
        beside b
        one
        one
        three
        "/p/sub/b.jam"
        Jamroot:2: in modules.load
        error: module scope
        error: rule "hidden" unknown in module "Jamroot".
        /b2/build-system.jam:5: in module scope
        [failed] unknown rule `hidden`
    "#]]);
}

#[test]
fn import_refuses_names_that_it_cannot_place() {
    check(
        "import set string : a ;",
        expect![[r#"
        Jamroot:1: in modules.load from module Jamroot
        error: When loading multiple modules, no specific rules or renaming is allowed.
        /b2/build-system.jam:5: in module scope from module build-system
        [exit 1] "When loading multiple modules, no specific rules or renaming is allowed."
    "#]],
    );
    check(
        "import set : * : a ;",
        expect![[r#"
        Jamroot:1: in modules.load from module Jamroot
        error: Rule aliasing is only available for explicit imports.
        /b2/build-system.jam:5: in module scope from module build-system
        [exit 1] "Rule aliasing is only available for explicit imports."
    "#]],
    );
}

#[test]
fn other_modules_are_reached() {
    check(
        "import modules ;
         module m { local rule who { return $(v) [ CALLER_MODULE ] $(1) - $(2) ; } rule get { return $(v) ; } }
         modules.poke m : v w : 1 ; modules.poke : g : global ; modules.poke copy : v : 2 ;
         show [ modules.peek m : v w unset ] [ modules.peek : g ] ;
         show [ modules.call-in m : who a : b ] [ modules.call-locally m.who c ] ;
         modules.clone-rules m copy ; show [ copy.get ] ;
         show [ modules.normalize-paths a/./b/../c a\\\\b /.. ] ;",
        expect![[r#"
            "1" "1" "global"
            "1" "m" "a" "-" "b" "1" "m" "c" "-"
            "2"
            "a/c" "a/b" ""
        "#]],
    );
}

#[test]
fn tests_run_once_all_is_loaded_and_only_on_request() {
    let tested = || {
        project("import a ; ECHO loaded ;").file(
            "/p/a.jam",
            "x = set ; rule get { return $(x) ; } rule __test__ { show $(x) [ get ] ; }",
        )
    };
    tested().check(expect![[r#"
        loaded
    "#]]);
    tested().arguments("--debug-module=a").check(expect![[r#"
        loaded
        testing module a...
        "set"
    "#]]);
}

#[test]
#[cfg_attr(windows, ignore = "it expects the paths of Unix")]
fn errors_show_the_calls_that_led_to_them() {
    let raising = |call: &str| {
        project("import a ;\na.r ;\nECHO after ;")
            .file("/p/a.jam", &format!("import errors ;\nrule r {{ errors.{call} ; }}"))
    };
    raising("error it broke : : badly").check(expect![[r#"
        /p/a.jam:2: in a.r from module a
        error: it broke
        error: badly
        Jamroot:2: in modules.load from module Jamroot
        /b2/build-system.jam:5: in module scope from module build-system
        [exit 1] "it broke\nbadly"
    "#]]);
    raising("error it broke : badly").arguments("--no-error-backtrace").check(expect![[r#"
        error: it broke
        badly
        [exit 1] "it broke\nbadly"
    "#]]);
    raising("user-error it broke").check(expect![[r#"
        error: at Jamroot:2: in modules.load from module Jamroot
        error: it broke
        [exit 1] "it broke"
    "#]]);
    raising("error-skip-frames 2 it broke").check(expect![[r#"
        Jamroot:2: in modules.load from module Jamroot
        error: it broke
        /b2/build-system.jam:5: in module scope from module build-system
        [exit 1] "it broke"
    "#]]);
    raising("warning careful").check(expect![[r#"
        /p/a.jam:2: in a.r from module a
        warning: careful
        Jamroot:2: in modules.load from module Jamroot
        /b2/build-system.jam:5: in module scope from module build-system
        after
    "#]]);
    raising("backtrace 3 \"note:\" here").check(expect![[r#"
        /b2/build-system.jam:5: in module scope from module build-system
        note: here
        after
    "#]]);
}

#[test]
fn catch_compares_the_first_error() {
    project(
        "import errors : * ;
         try ; error a b : c ; error second ; catch a b : c ;
         try ; try ; catch ; catch expected an error, but none occurred ;
         show [ nearest-user-location ] ; ECHO [ lol->list a : : b : ] ;
         try ; error a ; catch b ;",
    )
    .arguments("--no-error-backtrace")
    .check(expect![[r#"
        "Jamroot:4"
        "a" : : "b"
        error: expected "b" in argument 1 of error
        got "a" instead
        [exit 1] "expected \"b\" in argument 1 of error\ngot \"a\" instead"
    "#]]);
}
