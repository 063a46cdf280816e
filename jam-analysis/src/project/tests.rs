use std::path::{MAIN_SEPARATOR, Path};

use expect_test::{Expect, expect};

use super::*;
use crate::files::MemoryFiles;

type Fixture<'a> = &'a [(&'a str, &'a str)];

const HAIKU_TREE: Fixture = &[
    ("/os/configure", ""),
    ("/os/Jamfile", "SubDir OS_TOP ;"),
    (
        "/os/Jamrules",
        r#"if ! [ Match "-haiku-" : $(JAMVERSION) ] { Exit ; } include $(OUT)/BuildConfig ;"#,
    ),
    ("/os/build/jam/images/Image", "rule Image { }"),
    ("/os/a/b/c/d/e/Jamfile", "SubDir OS_TOP a b c d e ; Main x : x.c ;"),
];
const OUTPUT_FOLDER: Fixture = &[(
    "/os/generated.arm/Jamfile",
    "OS_TOP = .. ; OUT = . ; include [ FDirName $(OS_TOP) Jamfile ] ;",
)];

fn project(fixture: Fixture, place: &str, request: Request) -> (Project, MemoryFiles) {
    let files: MemoryFiles = fixture.iter().copied().collect();
    let project = match files.read(Path::new(place)) {
        Ok(text) => Project::of_file(&files, Path::new(place), &text, request),
        Err(_) => Project::of_folder(&files, Path::new(place), request),
    };
    (project, files)
}

/// `expected` is the dialect, the root and the entry directory.
#[track_caller]
fn check(fixture: Fixture, place: &str, expected: &str) {
    let (project, files) = project(fixture, place, Request::default());
    let entry = project.entry(&files).map_or("-".into(), |entry| entry.directory);
    let found = format!("{} {} {}", project.dialect.name, project.root.display(), entry.display());
    assert_eq!(
        found.replace(MAIN_SEPARATOR, "/"),
        expected,
        "at {place}, because {}",
        project.reason
    );
}

fn check_problems(text: &[u8], expected: Expect) -> Config {
    let (config, problems) = Config::parse(text);
    expected.assert_eq(&problems.iter().map(|problem| format!("{problem}\n")).collect::<String>());
    config
}

#[test]
fn a_subdir_tree_starts_at_its_top() {
    let tree: Fixture = &[
        ("/p/Jamfile", "SubDir TOP ; SubInclude TOP src base ;"),
        ("/p/src/base/Jamfile", "SubDir TOP $(SRC) base ;"),
        ("/p/src/base/rules.jam", ""),
        ("/p/generated/Jamfile", "SubDir TOP generated ;"),
    ];
    for place in ["/p", "/p/src", "/p/src/base/Jamfile", "/p/src/base/rules.jam", "/p/generated"] {
        check(tree, place, "classic /p /p");
    }
}

#[test]
fn a_jamfile_belongs_to_the_one_that_includes_it() {
    let tree: Fixture = &[
        ("/p/Jamfile", "include a/Jamfile ;"),
        ("/p/a/Jamfile", "for d in b { include a/$(d)/Jamfile ; }"),
        ("/p/a/b/Jamfile", "Main app : m.c ;"),
        ("/p/apart/Jamfile", "Main app : m.c ;"),
    ];
    check(tree, "/p/a/b/Jamfile", "classic /p /p");
    check(tree, "/p/apart/Jamfile", "classic /p/apart /p/apart");
    check(&[tree, &[("/p/Jambase", "")]].concat(), "/p/apart/Jamfile", "classic /p /p");
}

#[test]
fn a_haiku_tree_starts_in_its_configured_folder() {
    let configured = [HAIKU_TREE, OUTPUT_FOLDER].concat();
    for place in ["/os", "/os/a/b/c/d/e", "/os/build/jam/images/Image"] {
        check(HAIKU_TREE, place, "haiku /os -");
        check(&configured, place, "haiku /os /os/generated.arm");
    }
    check(&configured, "/os/generated.arm", "haiku /os /os/generated.arm");
    let outside = [HAIKU_TREE, &[("/out/Jamfile", "T = ../os ; include $(T)/Jamfile ;")]].concat();
    check(&outside, "/out", "haiku /os /out");
}

#[test]
fn a_boost_project_starts_in_the_nearest_folder_with_a_build_file() {
    let tree: Fixture = &[
        ("/b/Jamroot.jam", ""),
        ("/b/lib/Jamfile", "ECHO hello ;"),
        ("/b/new/build.jam", ""),
        ("/b/old/Jamfile.v2", ""),
        ("/b/vendor/Jamfile", "Main app : main.c ;"),
    ];
    check(tree, "/b/lib/Jamfile", "boost /b /b/lib");
    check(tree, "/b/new", "boost /b /b/new");
    check(tree, "/b/old/src", "boost /b /b/old");
    check(tree, "/b/vendor", "classic /b/vendor /b/vendor");
}

#[test]
fn a_boost_library_without_its_superproject_is_one_project() {
    let library: Fixture = &[
        ("/json/build.jam", "project /suite/json ;"),
        ("/json/build/Jamfile", "ECHO hello ;"),
        ("/json/test/Jamfile.v2", ""),
    ];
    check(library, "/json/build/Jamfile", "boost /json /json/build");
    check(library, "/json/test", "boost /json /json/test");
}

#[test]
fn names_alone_do_not_make_a_classic_project_boost() {
    let main = ("/p/Jamfile", "Main app : main.c ;");
    check(&[main, ("/p/build.jam", "exe a : a.c ;")], "/p", "classic /p /p");
    check(&[main, ("/p/Jamroot/notes", "")], "/p", "classic /p /p");
    check(&[("/p/build.jam", "NotFile all ;")], "/p", "classic /p -");
    check(&[("/p/Jamfile", "exe a : a.c ;"), ("/p/Jamrules", "")], "/p", "classic /p /p");
    check(&[("/p/Jamfile", "include rules ; exe a : a.c ;")], "/p", "classic /p /p");
    check(&[("/p/build.jam", "exe a : a.c ;")], "/p", "boost /p /p");
}

#[test]
fn a_lone_file_is_judged_by_its_text() {
    for (text, dialect) in [
        ("", "classic"),
        ("rule f ( a * ) { }", "boost"),
        ("class c { }", "boost"),
        ("import feature ;", "boost"),
        ("lib z : z.c ;", "boost"),
        ("rule lib a : b { } lib z : z.c ;", "classic"),
        ("module = x ; class = y ;", "classic"),
        ("# import x ; $(THIS_IS_K8JAM)\nactions A { import x ; }", "classic"),
        ("if $(THIS_IS_K8JAM) { Echo $(JAM_TARGETS) ; }", "k8"),
        ("Echo $(JAM_TARGETS) ; JAM_TARGETS = a ;", "haiku"),
        ("JAM_TARGETS = a ; Echo $(JAM_TARGETS) ;", "classic"),
        ("LocalDepends all : x ;", "haiku"),
        ("JCACHEFILE = .j ; Main a : a.c ;", "classic"),
        ("JCACHEFILE = .j ; rule LocalClean { } Main a : a.c ;", "classic"),
        ("if ! $(INVOCATION_SUBDIR_SET) { rule LocalClean { } }", "classic"),
        ("JCACHEFILE = .j ; include rules.jam ; Main a : a.c ;", "classic"),
        ("LOCATE on $(HCACHEFILE) $(JCACHEFILE) = out ; include rules.jam ;", "classic"),
        ("Main a : a.c ; LINKLIBS on a = -lbe ;", "haiku"),
        ("HDRS += \"/boot/system/develop/headers\" ; Main a : a.c ;", "haiku"),
        ("actions Resources { xres -o $(<) $(>) } Main a : a.c ;", "haiku"),
        ("actions R { xres -o $(<) } if $(OS) = HAIKU { R a ; } Main a : a.c ;", "classic"),
        ("exe a : a.c : <linkflags>-s -lbe ;", "boost"),
        ("LOCATE on $(HCACHEFILE) $(JCACHEFILE) = out ; rule LocalClean { }", "classic"),
        ("LOCATE on $(HCACHEFILE) = out ; include rules.jam ;", "classic"),
        ("NAME = App ; include $(BUILDHOME)/etc/Jamfile-engine ;", "haiku"),
        ("actions Catalog { mkdir $(APP_MIME_SIG) } Main a : a.c ;", "haiku"),
        ("if $(OS) = HAIKU { LINKLIBS += -lbe ; } Main a : a.c ;", "classic"),
        ("rule LocalDepends { } LocalDepends all : x ;", "classic"),
        ("if x { jumptoeof ; }", "haiku"),
        ("if [ PathExists x ] { Main a : a.c ; }", "jamp"),
    ] {
        check(&[("/x/file.jam", text)], "/x/file.jam", &format!("{dialect} /x -"));
    }
    check(&[("/x/user-config.jam", "")], "/x/user-config.jam", "boost /x -");
}

#[test]
fn a_configured_application_for_haiku_starts_at_its_top() {
    let rules = "include $(TOP)/generated/BuildConfig ; LOCATE on $(JCACHEFILE) = generated ;";
    let tree: Fixture =
        &[("/p/configure", ""), ("/p/Jamfile", "SubDir TOP ;"), ("/p/Jamrules", rules)];
    let own_rules: Fixture = &[("/p/build/jam/Rules", "rule App { LocalClean clean : $(1) ; }")];
    check(tree, "/p", "classic /p -");
    check(&[tree, own_rules].concat(), "/p", "haiku /p -");
    check(&[tree, own_rules, &[("/p/generated/BuildConfig", "")]].concat(), "/p", "haiku /p /p");
}

#[test]
fn a_project_for_another_jam_is_named_and_not_started() {
    for (path, text, title) in [
        ("/p/Jamfile.jam", "SubDir TOP ; SubInclude TOP src ;", "JamPlus"),
        ("/p/Jamfile.jam", "C.Application app : main.c ;", "JamPlus"),
        ("/p/Jamfile", "SubDir TOP ; C.Library z : z.c ;", "JamPlus"),
        ("/p/jamfile", "Root ?= .. ; include $(Root)/prog/_jBuild/build.jam ;", "Dagor"),
    ] {
        let tree: Fixture = &[(path, text), ("/p/more.jam", "import x ;")];
        for place in ["/p", path, "/p/more.jam"] {
            check(tree, place, "classic /p -");
            let (project, files) = project(tree, place, Request::default());
            assert!(project.obstacle(&files).unwrap().to_string().contains(title), "{text}");
        }
        let chosen = Request { dialect: Some(Dialect::CLASSIC), program: None };
        assert_eq!(project(tree, "/p", chosen).0.unsupported_dialect(), None);
    }
}

#[test]
fn a_file_with_no_sign_follows_the_library_around_it() {
    let library: Fixture = &[("/lib/build-system.jam", ""), ("/lib/tools/types/a.jam", "t X ;")];
    check(library, "/lib/tools/types/a.jam", "boost /lib -");
}

#[test]
fn the_first_step_that_names_a_dialect_wins() {
    let choose = |fixture, dialect, program| {
        let (project, _) = project(fixture, "/os", Request { dialect, program });
        format!("{}: {}", project.dialect.name, project.reason)
    };
    let configured = [HAIKU_TREE, &[("/os/jam.toml", "dialect = 'k8'")]].concat();
    assert_eq!(choose(&configured, Some(Dialect::JAMP), Some("b2")), "jamp: it was asked for");
    assert_eq!(choose(&configured, None, Some("b2")), "boost: the program is called `b2`");
    assert_eq!(choose(&configured, None, Some("jam")), "classic: the program is called `jam`");
    assert_eq!(choose(&configured, None, Some("jam-run")), "k8: jam.toml says so");
    assert_eq!(choose(HAIKU_TREE, None, Some("jam")), "haiku: Jamrules tests for Haiku's Jam");
    assert_eq!(choose(&[], None, None), "classic: nothing points to another dialect");
}

#[test]
fn the_files_dialect_is_known_under_a_borrowed_name() {
    let request = Request { dialect: None, program: Some("jam") };
    let (project, _) = project(&[("/p/Jamroot", "")], "/p", request);
    assert_eq!(project.dialect, Dialect::CLASSIC);
    assert_eq!(project.detected.unwrap().to_string(), "Jamroot is a Boost.Build file");
}

#[test]
fn settings_are_read_and_their_paths_start_at_the_root() {
    let text = "\u{feff}files = ['rules/*']\r\nlibrary = '../b2'\r\n\
        [entry]\r\ndirectory = 'out'\r\narguments = ['-sA=1']\r\n[lints]\r\nunused = 'off'\r\n\
        [format]\r\nindent = 2\r\nbraces = 'own-line'\r\n[build]\r\ntrack-commands = true\r\n";
    let (project, files) = project(&[("/p/jam.toml", text)], "/p/src", Request::default());
    assert_eq!(project.problems, []);
    assert_eq!(project.config.library, Some("/b2".into()));
    assert_eq!(project.config.lints["unused"], LintLevel::Off);
    assert_eq!(project.config.unknown_lints(&[])[0].to_string(), "7:1: unknown lint `unused`");
    assert_eq!(project.config.format.indent, Some(Indent::Spaces(2)));
    assert_eq!(project.config.format.braces, Some(Braces::OwnLine));
    assert_eq!(project.config.build.track_commands, Some(true));
    let entry = Entry { directory: "/p/out".into(), arguments: vec!["-sA=1".into()] };
    assert_eq!(project.entry(&files), Some(entry));
    assert!(project.has_jam_file(Path::new("/p/rules/Common")));
    assert!(!project.has_jam_file(Path::new("/p/rules/deeper/Common")));
}

#[test]
fn a_mistake_costs_only_its_own_setting() {
    let text = "\u{feff}colour = 1\ndialect = 'make'\nfiles = ['a[']\nbuild = 3\n\
        [format]\nwidth = -1\nindent = 'tabs'\ntabwidth = 4\npreset = 'boost'\n";
    let config = check_problems(
        text.as_bytes(),
        expect![[r#"
            1:1: unknown key `colour`
            2:11: `dialect` must be one of "classic", "haiku", "k8", "jamp", "boost"
            3:10: bad pattern: unclosed character class; missing ']'
            4:9: `build` must be a table
            6:9: `width` must be a number from 20 to 10000
            7:10: `indent` must be "tab" or a number from 1 to 16
            8:1: unknown key `tabwidth` in [format]
        "#]],
    );
    assert_eq!(config.format.preset, Some(Preset::Boost));
}

#[test]
fn text_that_is_not_toml_is_reported_at_its_place() {
    check_problems(
        b"library = 'a'\ndialect = boost\n",
        expect![[r#"
        2:11: string values must be quoted, expected literal string
    "#]],
    );
    check_problems(
        b"\n# caf\xe9\n",
        expect![[r#"
        2:6: the file must be saved as UTF-8
    "#]],
    );
}

#[test]
fn jam_files_are_known_by_name() {
    for path in ["Jamfile", "a/jamroot", "Jamfile.v2", "x.jam", "Jambase", "build/jam/images/Tiny"]
    {
        assert!(is_jam_file(Path::new(path)), "{path}");
    }
    for path in
        ["Makefile", "jam", "Jamfile.html", "build/jam", "build/jam/README", "build/jam/x.sh"]
    {
        assert!(!is_jam_file(Path::new(path)), "{path}");
    }
}
