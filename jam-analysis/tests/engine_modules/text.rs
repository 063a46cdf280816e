//! `regex`, `string`, `path`, `version` and `sequence`.

use expect_test::expect;

use crate::{check, project};

#[test]
fn splitting_and_replacing() {
    check(
        r#"import regex : * ;
        show [ split /x//y/ / ] ;
        show [ split-list a,b c : , ] [ split aab ^a ] ;
        show [ replace a.b.c "\\." "$1" ] [ replace-list ab b c : b : "" ] ;
        show [ escape a<b> c : <> : ^ ] ;"#,
        expect![[r#"
            "" "x" "" "y" ""
            "a" "b" "c" "" "" "b"
            "a$1b$1c" "a" "" "c"
            "a^<b^>" "c"
        "#]],
    );
}

#[test]
fn groups() {
    check(
        r#"import regex : * ;
        show [ match "(.)(.)" : xy ] [ match "(.)(.)" : xy : 2 0 ] [ match z : xy ] ;
        show [ match "(a)|(b)(c?)" : b ] / [ match "(a)|(b)(c?)" : b : 0 1 2 3 4 11 ] ;
        show [ transform a.h b.c : "(.)\\.h" ] / [ transform b : "(a)|(b)(c?)" : 0 1 2 3 4 ] ;"#,
        expect![[r#"
            "x" "y" "y" "xy"
            "/" "b" "" "b" "" ""
            "a" "/" "b" "b" ""
        "#]],
    );
}

#[test]
fn a_match_of_nothing_is_no_match() {
    check(
        r#"import regex : * ;
        show [ MATCH (x*) : a "" ] [ SUBST a x* y ] / [ split a,,b ,* ] [ replace ab $ x ] ;"#,
        expect![[r#"
            "/" "a,,b" "ab"
        "#]],
    );
}

#[test]
fn subst_keeps_a_mark_without_a_digit_from_version_5_5() {
    let jamroot = r#"ECHO [ SUBST a7 a(.) $$1 $x ] ;"#;
    project(jamroot).version(5, 4).check(expect![[r#"
        $1 x
    "#]]);
    project(jamroot).version(5, 5).check(expect![[r#"
        $7 $x
    "#]]);
}

#[test]
fn a_doubled_dollar_is_plain_from_version_5_4() {
    let jamroot = "x = 1 ; ECHO $$(x) $$$(x) $$$$(x) $$x ;";
    project(jamroot).version(5, 3).check(expect![[r#"
        $1 $$1 $$$1 $$x
    "#]]);
    project(jamroot).version(5, 4).check(expect![[r#"
        $(x) $1 $$(x) $$x
    "#]]);
}

#[test]
fn grep_searches_files() {
    project(
        r#"import regex ;
        show [ regex.grep src : *.c : "use (.)" ] ;
        show [ regex.grep src missing : *.c : "use (.)" : 1 : recursive ] ;"#,
    )
    .file("/p/src/a.c", "use 1\nuse 2\n")
    .file("/p/src/a.txt", "use 3\n")
    .file("/p/src/deep/b.c", "use 4\n")
    .check(expect![[r#"
        "src/a.c" "use 1" "src/a.c" "use 2"
        "src/a.c" "1" "src/a.c" "2" "src/deep/b.c" "4"
    "#]]);
}

#[test]
fn strings() {
    check(
        r#"import string : * ;
        show [ chars xyz ] [ chars "" ] [ join a "" b : - ] [ join ] ;
        show [ abbreviate threading ] [ abbreviate off ] [ abbreviate optimization ] [ abbreviate address ] ;
        show [ words " a \t b\n" ] / [ words a,b.c : , . ] [ words "" ] ;
        show [ is-whitespace [ whitespace ] ] [ is-whitespace " x" ] [ is-whitespace ] ;"#,
        expect![[r#"
            "x" "y" "z" "a--b" ""
            "thrd" "off" "optmz" "adrs"
            "" "a" "b" "/" "a" "b" "c"
            "1" "" "1"
        "#]],
    );
}

#[test]
fn the_library_adds_to_path() {
    project("import path ; show [ path.exists Jamroot ] [ path.exists no ] [ path.tidy ] ;")
        .file("/b2/util/path.jam", "rule tidy { return [ normalize-all a//b/ ../x/.. ] ; }")
        .check(expect![[r#"
            "1" "" "a/b" ".."
        "#]]);
}

#[test]
fn versions() {
    check(
        r#"import version : * ;
        show [ version-less 1 9 : 1 10 ] [ version-less 1 : 1 0 ] [ version-less 2 : 1 5 ] ;
        for v in 1 1.2.3-rc.1+b7 1.2.3.4 1.2- x "" { show $(v) [ semver-verify $(v) ] ; }
        show [ semver-resolve 1.2 1.10 ] [ semver-resolve 1.3 1.2 ] [ semver-resolve 1.2 2.0 ] ;
        show [ semver-resolve 1.2-a 1.2 ] [ semver-resolve 1.2 1.2-a ] [ semver-resolve 1-2 1-10 ] ;"#,
        expect![[r#"
            "1" "" ""
            "1" "1"
            "1.2.3-rc.1+b7" "1"
            "1.2.3.4" ""
            "1.2-" ""
            "x" ""
            "" ""
            "1.10"
            "1.2" "1-10"
        "#]],
    );
}

#[test]
fn require_b2_compares_with_the_librarys_version() {
    let requiring = |text: &str| project(text).version(5, 2).arguments("--no-error-backtrace");
    requiring("require-b2 5.2.1 ; require-b2 4 : 5.3 ; require-b2 5.10 ;").check(expect![[r#"
        error: B2 version 5.10.0 or greater required. But this is B2 5.2.1.
        [exit 1] "B2 version 5.10.0 or greater required. But this is B2 5.2.1."
    "#]]);
    requiring("require-b2 5 : 5.2.1 ;").check(expect![[r#"
        error: B2 version [5.0.0,5.2.1) required. But this is B2 5.2.1.
        [exit 1] "B2 version [5.0.0,5.2.1) required. But this is B2 5.2.1."
    "#]]);
}

#[test]
fn unique_sorts_unless_it_is_to_be_stable() {
    check(
        "NATIVE_RULE sequence : unique ; IMPORT_MODULE sequence ;
         show [ sequence.unique c a c b ] / [ sequence.unique c a c b : stable ] ;",
        expect![[r#"
            "a" "b" "c" "/" "c" "a" "b"
        "#]],
    );
}
