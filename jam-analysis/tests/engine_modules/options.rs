//! `args`, `stdinfo` and `command-db`.

use expect_test::expect;
use jam_analysis::eval::Invocation;

use crate::project;

const DECLARING: &str = r#"import args ;
    show [ args.extra-args ] ;
    args.add-arg place : --place : "Where it goes." ; args.add-arg fast : --fast : "Hurry." : flag ;
    show [ args.get-arg place ] [ args.get-arg fast ] [ args.get-arg other ] / [ args.extra-args ] ;
    show [ args.has-arg place ] [ args.has-arg other ] ;"#;

#[test]
fn a_declared_option_claims_its_value() {
    project(DECLARING).arguments("a --place here -j 2 -an --fast --other=1 x=y").check(expect![[
        r#"
            "a" "here" "x=y"
            "here" "true" "/" "a" "x=y"
            "1" ""
        "#
    ]]);
    project(DECLARING).arguments("--place=a=b --place=second").check(expect![[r#"

        "a=b" "/"
        "1" ""
    "#]]);
}

#[test]
fn a_flag_refuses_a_value() {
    project(DECLARING).arguments("--fast=no").check(expect![[r#"

        [failed] the option `--fast` takes no value
    "#]]);
}

#[test]
fn std_info_is_printed_or_written() {
    project("").arguments("--std-info").check(expect![[r#"
        {
          "$schema": "std_info-1.0.0.json",
          "std_info": "1.0.0"
        }
        [exit 0] ""
    "#]]);
    project("").arguments("--std-info-out=info.json").check(expect![[r#"
        [file /p/info.json]
        {
          "$schema": "std_info-1.0.0.json",
          "std_info": "1.0.0"
        }
        ...wrote std-info to '/p/info.json'...
        [exit 0] ""
    "#]]);
}

#[test]
fn the_command_database_keeps_what_the_targets_pattern_matches() {
    let jamroot = r#"import command-db ; command-db.set-output-dir bin ;
        COMMAND_DATABASE on a.o = "cc [^\n]*" ;"#;
    let build = |evaluator: &mut jam_analysis::eval::Evaluator| {
        for name in ["a.o", "app"] {
            let [name, source] = [name, "a.c"].map(|text| evaluator.intern(text));
            let target = evaluator.graph_mut().target(name);
            evaluator.note_command(target, name, source, b"\n  cc -c \"a.c\"\n  true\n");
        }
        evaluator.write_command_database().unwrap();
    };
    project(jamroot).arguments("--command-database=json").check_after(
        build,
        expect![[r#"
        [folder /p/bin]
        [file /p/bin/compile_commands.json]
        [
        {
        "command": "cc -c \"a.c\"",
        "directory": "/p",
        "file": "a.c",
        "output": "a.o"
        }
        ]
        ...wrote command database '/p/bin/compile_commands.json'...
    "#]],
    );
    project(jamroot).check_after(build, expect![[""]]);
}

/// The options as `-x=value`, then the targets.
fn reading(version: [u32; 3], words: &str) -> String {
    let words = ["b2"].into_iter().chain(words.split(' ')).map(|word| word.into()).collect();
    let invocation = match Invocation::parse_for_b2(version, words) {
        Ok(invocation) => invocation,
        Err(complaint) => return complaint,
    };
    let options = invocation
        .options
        .iter()
        .map(|(letter, value)| [b"-", &[*letter][..], b"=", value].concat());
    String::from_utf8(bstr::join(" ", options.chain(invocation.targets.clone()))).unwrap()
}

#[test]
fn long_options_stand_for_short_ones() {
    let read = |words| reading([5, 6, 0], words);
    assert_eq!(
        read("--jobs 3 app -an -sA=b=c -d=2 --keep-going=no"),
        "-j=3 -a= -n= -s=A=b=c -d=2 -q= app"
    );
    assert_eq!(read("-q --keep-going=on -Z --unknown"), "");
    assert_eq!(read("--command-database=json"), "-a= -n= -d=0");
    assert_eq!(read("-j -n"), "Invalid value for the '-j' option.");
    assert_eq!(read("-p4"), "Invalid value for the '-p' option.");
    assert_eq!(read("--keep-going=maybe"), "Invalid value for the '--keep-going' option.");
    assert_eq!(
        read("--command-database=xml"),
        "Invalid value for the '--command-database' option."
    );
}

#[test]
fn older_versions_refuse_an_unknown_letter() {
    assert_eq!(reading([5, 2, 1], "-Z"), "Invalid option: -Z");
    assert_eq!(reading([5, 2, 1], "--command-database=json"), "-a= -n= -d=0");
    assert_eq!(reading([5, 1, 0], "--command-database=json --jobs=2"), "");
}

#[test]
fn help_lists_the_options_that_were_declared() {
    let log = project(DECLARING).arguments("-h").run(|_| {});
    assert!(log.contains("\n  -j, --jobs <value>               Run so many"), "{log}");
    assert!(log.contains("\n  --place <value>                  Where it goes.\n"), "{log}");
    assert!(log.ends_with("[exit 0] \"\"\n"), "{log}");
}
