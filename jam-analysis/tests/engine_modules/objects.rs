//! `class`, and the modules that define classes.

use expect_test::expect;

use crate::{check, project};

#[test]
fn objects_know_their_classes() {
    check(
        r#"import "class" : * ;
        class a { rule __init__ ( x * : y * ) { self.x = $(x) $(y) ; } rule get { return $(self.x) $(__class__) ; } }
        class b : a { } class c : b { }
        o = [ new c 1 2 : 3 ] ;
        show $(o) [ $(o).get ] [ bases c ] ;
        show [ is-a $(o) : a ] [ is-a [ new a ] : c ] [ is-a text : a ] [ is-a object(a)@99 : a ] ;
        show [ is-derived c : a c ] [ is-derived a : b ] [ is-instance $(o) ] [ is-instance o ] ;"#,
        expect![[r#"
            "object(c)@1" "1" "2" "3" "c" "b"
            "1" "" "" ""
            "1" "" "1" ""
        "#]],
    );
}

#[test]
fn an_object_made_while_another_of_its_class_starts_gets_its_own_name() {
    check(
        r#"import "class" : new ;
        class node { import "class" : new ; rule __init__ ( more ? ) { if $(more) { show [ new node ] ; } } }
        show [ new node more ] [ new node ] ;"#,
        expect![[r#"
            "object(node)@2"
            "object(node)@1" "object(node)@3"
        "#]],
    );
}

#[test]
fn a_method_may_import_a_rule_into_its_object() {
    check(
        r#"import "class" : new ;
        class c { rule __init__ { import string : chars : letters ; show [ letters ab ] ; } }
        new c ;"#,
        expect![[r#"
            "a" "b"
        "#]],
    );
}

#[test]
fn sets() {
    check(
        r#"import set ; import "class" : new ;
        show [ set.difference c a b a : b ] / [ set.intersection a b c : c x a ] ;
        show [ set.equal a a b : b a ] [ set.equal a a : ] [ set.equal : ] ;
        s = [ new set ] ; other = [ new set ] ; $(s).add b a b ; $(s).add c a ;
        show [ $(s).list ] [ $(s).contains a ] [ $(other).contains a ] ;"#,
        expect![[r#"
            "c" "a" "a" "/" "c" "a"
            "1" "" "1"
            "b" "a" "c" "1" ""
        "#]],
    );
}

#[test]
fn system_info_counts_processors() {
    check(
        r#"import sysinfo ; import "class" : new ; i = [ new system_info ] ;
        show [ MATCH "^[1-9][0-9]*()$" : [ $(i).cpu_core_count ] [ $(i).cpu_thread_count ] ] ;"#,
        expect![[r#"
            "" ""
        "#]],
    );
}

#[test]
fn a_property_db_is_a_tree() {
    check(
        r#"import "class" : new ; d = [ new property-db ] ;
        ECHO [ $(d).dump ] [ $(d).size ] ;
        $(d).emplace list "[]" 2 name : "a \"b\"" ; $(d).emplace other : 1 ;
        ECHO [ $(d).dump json ] ;
        show [ $(d).get ] [ $(d).get list ] [ $(d).get list "[]" ] [ $(d).get other ] [ $(d).get no ] ;
        show [ $(d).size ] [ $(d).size list "[]" ] [ $(d).size other ] [ $(d).size no ] ;
        show [ $(d).write-file out.json ] [ $(d).write-file out.xml : xml ] ;"#,
        expect![[r#"
            null 0
            {"list":[null,null,{"name":"a \"b\""}],"other":"1"}
            "list" "other" "[]" "2.000000" "1"
            "2" "1" "1" "0"
            [file out.json]
            {
            "list": [
            null,
            null,
            {
            "name": "a \"b\""
            }
            ],
            "other": "1"
            }
            "1" ""
        "#]],
    );
}

#[test]
fn a_property_db_reads_json() {
    project(
        r#"import "class" : new ; d = [ new property-db ] ;
        show [ $(d).read-file in.json ] [ $(d).read-file no.json ] [ $(d).parse "{" ] [ $(d).parse "{\"z\":\"\"}" ] ;
        ECHO [ $(d).dump ] [ $(d).get n ] ;
        $(d).emplace "[]" 99999999999 : far ;"#,
    )
    .file("/p/in.json", r#"{"n": 3, "flags": [true, false, "x"], "none": null}"#)
    .check(expect![[r#"
        "1" "" "" "1"
        {"flags":["true",null,"x"],"n":3.0,"z":""} 3.000000
        [failed] a list grows past the limit of 4000000 elements
    "#]]);
}
