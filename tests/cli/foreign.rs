//! Files of other tools: opened, imported and converted.

use serde_json::{Value, json};

use crate::support::{Folder, ROOT, Ran, assert_has, run};

const CROSSING: &str = include_str!("../../examples/crossing.wmod");

fn folder() -> Folder {
    Folder::with(&[
        ("crossing.wmod", CROSSING),
        ("lib/shop.wmod", include_str!("../foreign/shop.wmod")),
        ("lib/drill.wmod", include_str!("../foreign/drill.wmod")),
        ("link.xml", include_str!("../foreign/link.xml")),
        ("vault.xmd", include_str!("../../server/formats/tests/fixtures/vault.xmd")),
    ])
}

/// For each model: its name, states, events, transitions and hidden events.
fn counts(ran: &Ran) -> Value {
    let models = ran.json()["models"].take();
    let row = |model: &Value| {
        ["name", "states", "events", "transitions", "unobservable"].map(|it| model[it].clone())
    };
    json!(models.as_array().unwrap().iter().map(row).collect::<Vec<_>>())
}

fn check(folder: &Folder, text: &str) -> Ran {
    folder.write("m.kso", text.replace("; ", "\n"));
    folder.kso("check m.kso --format json")
}

fn message(ran: &Ran) -> String {
    ran.each("diagnostics", "message")
        .iter()
        .map(|it| format!("{}\n", it.as_str().unwrap()))
        .collect()
}

#[test]
fn a_file_is_its_automata_and_then_their_system_also_when_converted() {
    let folder = folder();
    let expected = [
        (
            "link.xml",
            json!([["Sender", 3, 3, 4, 2], ["Channel(0)", 2, 3, 3, 1], ["link", 5, 4, 7, 2]]),
        ),
        (
            "crossing.wmod",
            json!([
                ["Train[1]", 3, 3, 3, 1],
                ["Train[2]", 3, 3, 3, 1],
                ["Bridge", 2, 4, 4, 0],
                ["crossing", 8, 6, 14, 2]
            ]),
        ),
        (
            "lib/shop.wmod",
            json!([
                ["drill.head[1]", 5, 3, 4, 1],
                ["drill.head[2]", 7, 3, 6, 1],
                ["belt", 1, 3, 2, 0],
                ["shop", 35, 7, 58, 2]
            ]),
        ),
    ];
    for (file, expected) in expected {
        assert_eq!(counts(&folder.kso(&format!("info {file} --format json"))), expected);
        folder.write("m.kso", folder.kso(&format!("convert {file} --to kso")).out);
        assert_eq!(counts(&folder.kso("info m.kso --format json")), expected);
        assert_eq!(folder.kso("fmt --check m.kso").code, 0);
    }
    let larger =
        run(&folder.path(""), &["info", "-", "--set", "N=3", "--format", "json"], CROSSING);
    assert_eq!(counts(&larger)[4], json!(["G", 20, 9, 48, 3]));
}

#[test]
fn a_leak_is_told_with_the_lines_of_the_file() {
    let ran = folder()
        .kso("check crossing.wmod --secret Train[1].queued --strong 1 --format sarif")
        .json();
    let results = ran["runs"][0]["results"].as_array().unwrap();
    let steps =
        results.last().unwrap()["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap();
    let line = |step: &Value| {
        step["location"]["physicalLocation"]["region"]["startLine"].as_u64().unwrap()
    };
    let lines: Vec<_> = steps
        .iter()
        .map(|it| CROSSING.lines().nth(line(it) as usize - 1).unwrap().trim())
        .collect();
    assert_eq!(lines[0], r#"<Edge Source="away" Target="queued">"#);
    assert!(lines.iter().all(|line| line.starts_with("<Edge")), "{lines:?}");
}

#[test]
fn a_system_takes_all_components_with_their_names_and_variables() {
    let folder = folder();
    let ran = check(
        &folder,
        "system S from \"crossing.wmod\" {; secret Train[1].queued; check weak inf; check strong 1; \
        check current of waiting == 2; check current of Bridge.taken; }; automaton Bridge {; }",
    );
    assert_eq!(ran.each("results", "verdict"), ["opaque", "leak", "opaque", "leak"]);
    let ran = check(
        &folder,
        "system S from \"lib\\shop.wmod\" {}; automaton Gate {; initial shut; events feed[2]; }; \
        system Both = S || Gate {; check current of \"drill.bit\"[1] == blunt; check current of \"drill.wear\"[1] == 1; }",
    );
    assert_eq!(ran.each("results", "verdict"), ["opaque", "leak"]);
    let ran = check(&folder, "system S from \"vault.xmd\" {; secret vault.vault; check weak 1; }");
    assert_eq!(ran.each("results", "verdict"), ["leak"]);
    folder.write("m.kso", "system S from \"link.xml\" {}");
    assert_eq!(folder.kso("check m.kso --secret full --weak 0").code, 1);
}

#[test]
fn an_automaton_is_taken_by_its_name() {
    let folder = folder();
    let verdicts = |text| check(&folder, text).each("results", "verdict");
    assert_eq!(
        verdicts("automaton Sender from \"link.xml\" {; secret urgent; check weak inf; }"),
        ["opaque"]
    );
    assert_eq!(
        verdicts("automaton Any from \"vault.xmd\" {; secret vault; check weak 1; }"),
        ["leak"]
    );
    assert_eq!(
        verdicts(
            "automaton \"drill.head[2]\" from \"lib/shop.wmod\" {; check current of \"drill.wear\"[2] == 2; }"
        ),
        ["leak"]
    );
    assert_eq!(
        verdicts("automaton D[1..2] from \"lib/drill.wmod\" {; check current of bit == blunt; }"),
        ["opaque"; 2]
    );
}

#[test]
fn what_cannot_be_imported_gets_no_verdict() {
    let folder = folder();
    folder.write("own.kso", "automaton A {\n initial p\n}");
    let cases = [
        ("automaton Sendr from \"link.xml\" {", "did you mean `Sender`?"),
        ("automaton Link from \"link.xml\" {", "`system … from` takes them all"),
        (
            "automaton \"Train[1]\" from \"crossing.wmod\" {",
            "shared variable `waiting`, as `Train[2]` does",
        ),
        ("system S from \"own.kso\" {", "imported one by one"),
        ("system S from \"plant.cif\" {", "cif2supremica"),
        (
            "system A from \"crossing.wmod\" {}; system B from \"lib/shop.wmod\" {}; system S = A || B {",
            "shared variables of two files",
        ),
        (
            "var z in 0..1; automaton B {; initial p; p -a-> p do z = 1; }; system A from \"crossing.wmod\" {}; system S = B || A {",
            "shared variables of two files",
        ),
    ];
    for (header, cause) in cases {
        let ran = check(&folder, &format!("{header}; check current; }}"));
        assert_eq!((ran.code, ran.each("results", "verdict").len()), (2, 0), "{header}");
        assert_has(&message(&ran), cause);
    }
}

#[test]
fn a_format_that_is_not_read_is_one_error() {
    let folder = Folder::with(&[
        ("a.des", "\0\u{1}Z8^0L;1"),
        ("a.kso", "digraph {\n a -> b\n b -> c\n}"),
        ("a.xml", "<pnml>\n<net/>\n</pnml>"),
    ]);
    for (file, format) in [("a.des", "TCT"), ("a.kso", "DOT"), ("a.xml", "PNML")] {
        let ran = folder.kso(&format!("check {file} --format json"));
        assert_eq!((ran.code, message(&ran).lines().count()), (2, 1));
        assert_has(&message(&ran), format);
    }
}

#[test]
fn what_libfaudes_and_veip_write_is_read_as_they_mean_it() {
    let info = |file: &str| {
        run(ROOT.as_ref(), &["info", &format!("tests/faults/{file}"), "--format", "json"], "")
    };
    let expected = [
        ("preemptible.gen", [2, 1, 1, 0]),
        ("unlisted-index.gen", [2, 2, 2, 0]),
        ("gbk-comment.gen", [2, 1, 1, 0]),
        ("wrapper-observable-list.gen", [2, 2, 2, 1]),
        ("veip-dialect.fsm", [3, 2, 2, 1]),
        ("veip-three-columns.fsm", [2, 1, 1, 0]),
    ];
    for (file, expected) in expected {
        assert_eq!(counts(&info(file))[0].as_array().unwrap()[1..], expected, "{file}");
    }
    let veip = info("veip-dialect.fsm");
    assert_eq!([veip.each("models", "initial"), veip.each("models", "secret")], [[2], [0]]);
    assert_has(&message(&veip), "the unmarked states are the secret ones: \"safe\"");
    let mixed = info("mixed-flags.gen");
    assert_eq!((mixed.code, counts(&mixed)), (2, json!([])));
    assert_has(&message(&mixed), "ambiguous");
    let hidden = run(
        ROOT.as_ref(),
        &["convert", "tests/faults/wrapper-observable-list.gen", "--to", "kso"],
        "",
    );
    assert_has(&hidden.out, "unobservable slip\n");
}

#[test]
fn no_state_of_a_system_is_written_as_a_python_tuple() {
    let written = folder().kso("convert link.xml --to fsm");
    assert_has(&written.out, "\n[idle,empty]\t1\t2\n");
    assert!(!written.out.contains('('));
}

#[cfg(windows)]
#[test]
fn windows_paths_and_wildcards_are_understood() {
    let folder = folder();
    let library = folder.path("lib").join("drill.wmod").display().to_string();
    assert!(library.contains(":\\"));
    folder.write(
        "a.kso",
        format!("automaton A from \"{library}\" {{\r\n check current of busy\r\n}}\r\n"),
    );
    folder.write("b.KSO", "automaton B from \"LIB\\..\\lib\\Drill.wmod\" {\r\n check current of bit == blunt\r\n}\r\n");
    let ran = folder.kso("check *.kso --format json");
    assert_eq!(ran.each("results", "verdict"), ["leak", "opaque"]);
    let sarif = folder.kso("check lib\\..\\a.kso --format sarif").json();
    assert_eq!(
        sarif["runs"][0]["results"][0]["locations"][0]["physicalLocation"]["artifactLocation"]["uri"],
        "a.kso"
    );
}
