//! `jam-lsp check --fix` and `jam-fmt` do no damage.

use std::fs;
use std::process::Command;

use crate::check::run;
use crate::editor::Fixture;
use crate::has_boost;

fn fixed(name: &str, text: &str) -> String {
    let fixture = Fixture::new(&format!("#- {name}\n{text}"));
    run(&fixture, &["check", "--fix", "."]);
    fixture.read(name).trim_end().to_owned()
}

#[test]
fn a_read_only_file_is_refused_once_and_the_others_are_fixed() {
    let fixture = Fixture::new("#- a.jam\nY  =  1 ;\n#- b.jam\nZ=1;\n#- Jamfile\nX  = a b;");
    for name in ["a.jam", "Jamfile"] {
        let path = fixture.root.join(name);
        let mut permissions = path.metadata().unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(path, permissions).unwrap();
    }
    let (status, output) = run(&fixture, &["check", "--fix", "."]);
    assert_eq!((status, output.matches("Jamfile: the file is read-only").count()), (2, 1));
    let mut formatter = Command::new(env!("CARGO_BIN_EXE_jam-fmt"));
    let output = formatter.current_dir(&fixture.root).arg("a.jam").output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert_eq!(output.stderr, b"error: cannot write a.jam: the file is read-only\n");
    let texts = ["a.jam", "b.jam", "Jamfile"].map(|name| fixture.read(name));
    assert_eq!(texts, ["Y  =  1 ;\n", "Z = 1 ;\n", "X  = a b;\n"]);
}

#[test]
#[cfg(unix)]
fn a_file_with_two_paths_is_fixed_once() {
    let fixture = Fixture::new("X = a b;");
    std::os::unix::fs::symlink("Jamfile", fixture.root.join("alias.jam")).unwrap();
    assert_eq!(run(&fixture, &["check", "--fix", "."]).0, 0);
    assert_eq!(fixture.read("Jamfile"), "X = a b ;\n");
}

#[test]
#[cfg(unix)]
fn a_folder_that_cannot_be_read_gives_status_2() {
    // Root may read any folder, but nobody can list one whose path is too long.
    let fixture = Fixture::new("Echo a ;");
    let half = vec!["d".repeat(200); 12].join("/");
    let script = format!("mkdir -p one/{half} two/{half} && mv two one/{half}");
    let mut shell = Command::new("sh");
    assert!(shell.current_dir(&fixture.root).args(["-c", &script]).status().unwrap().success());
    let (status, output) = run(&fixture, &["check", "."]);
    assert!(status == 2 && output.contains("error: cannot read "), "{output}");
}

#[test]
fn a_file_that_is_included_in_another_configuration_is_checked() {
    let fixture = Fixture::new(
        "#- support/rules\nX = a b;\n#- Jamfile\nRULES = support/rules ;\nif $(OS) = BEOS { include $(RULES) ; }",
    );
    let (status, output) = run(&fixture, &["check", "."]);
    assert!(status == 1 && output.contains("support/rules:1"), "{output}");
}

#[test]
fn curly_quotes_are_replaced_only_where_the_meaning_is_clear() {
    for (before, after) in [
        ("Echo “it’s ‘so’ here” „a b“ ;", "Echo \"it’s ‘so’ here\" \"a b\" ;"),
        ("Echo “” -DA=“b” ;", "Echo \"\" -DA=\"b\" ;"),
    ] {
        assert_eq!(fixed("Jamfile", before), after);
    }
    for unclear in [
        "Echo 5” disk ;\nEcho 3” disk ;",
        "Echo 5” by 7” ;",
        "Echo “a ;\nEcho b” ;",
        "Echo “a ; Echo b” ;",
        "Echo “a # b”\n;",
        "Echo “a \"b c\" d” ;",
        "Echo “a “b” c” ;",
        "Echo “a\\b” ;",
        "Echo -DC=‘x’ ‘it’s’ ;",
    ] {
        assert_eq!(fixed("Jamfile", unclear), unclear);
    }
}

#[test]
fn a_module_is_imported_once_and_in_a_place_where_that_works() {
    if !has_boost() {
        return;
    }
    let (one, two) = ("rule a { errors.error x ; }", "rule b { errors.error y ; }");
    for (before, after) in [
        (
            format!("{one}\nimport path ;\n{two}"),
            format!("import errors ;\n\n{one}\nimport path ;\n{two}"),
        ),
        (
            format!("import path ; #| a\nb |#\n{one}"),
            format!("import path ;\nimport errors ; #| a\nb |#\n{one}"),
        ),
        (format!("#| a\n# b |#\n{one}"), format!("#| a\n# b |#\nimport errors ;\n\n{one}")),
    ] {
        assert_eq!(fixed("Jamroot", &before), after);
    }
}
