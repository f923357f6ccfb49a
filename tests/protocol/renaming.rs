//! Renaming a name or a file keeps the files that import it whole.

use serde_json::{Value, json};

use crate::support::editor::{Editor, at};
use crate::support::{Folder, assert_has};

const DOOR: &str = "automaton Door {\n  initial shut\n  shut -push-> open\n}\n";
const HAND: &str = "automaton Hand {\n  initial up\n  up -push-> up\n}\n";
const WRAPPER: &str = "automaton Door from \"../parts/door.kso\" {\n  secret open  # é\n}\n";
const SITE: &str = "automaton Door from \"more/wrapper.kso\" {}\nautomaton Hand from \"parts/hand.kso\" {}\n\
                    system Site = Door || Hand {\n  unobservable push\n  secret Door.open\n}\n";
const FILES: [(&str, &str); 5] = [
    ("parts/door.kso", DOOR),
    ("parts/hand.kso", HAND),
    ("parts/unrelated.kso", DOOR),
    ("more/wrapper.kso", WRAPPER),
    ("site.kso", SITE),
];

fn open(folder: &Folder) -> Editor {
    let mut editor = Editor::start(json!({"rootUri": folder.uri("")}));
    editor.open(&folder.uri("parts/door.kso"), DOOR);
    editor
}

/// The text of each of [`FILES`] after `edit`.
fn after(folder: &Folder, edit: &Value) -> [String; 5] {
    FILES.map(|(name, text)| {
        let mut lines: Vec<_> = text.split('\n').map(str::to_owned).collect();
        let mut edits = edit["changes"][folder.uri(name)].as_array().cloned().unwrap_or_default();
        let number =
            |edit: &Value, end: &str, key: &str| edit["range"][end][key].as_u64().unwrap() as usize;
        edits.sort_by_key(|edit| number(edit, "start", "character"));
        for edit in edits.iter().rev() {
            let range = number(edit, "start", "character")..number(edit, "end", "character");
            lines[number(edit, "start", "line")]
                .replace_range(range, edit["newText"].as_str().unwrap());
        }
        lines.join("\n")
    })
}

#[test]
fn a_name_is_renamed_wherever_imports_carry_it() {
    let folder = Folder::with(&FILES);
    let mut editor = open(&folder);
    for (old, line, column) in [("open", 2, 16), ("push", 2, 9), ("Door", 0, 11)] {
        let edit = editor.document("rename", json!({"position": at(line, column), "newName": "x"}));
        let expected = FILES.map(|(name, text)| match name {
            "parts/unrelated.kso" => text.to_owned(),
            _ => text.replace(old, "x"),
        });
        assert_eq!(after(&folder, &edit), expected, "{old}");
    }
}

#[test]
fn a_rename_that_would_change_another_file_s_meaning_is_refused() {
    let folder = Folder::with(&FILES);
    let mut editor = open(&folder);
    let mut refusal = |name: &str| {
        let params = editor.about(json!({"position": at(2, 9), "newName": name}));
        let id = editor.ask("textDocument/rename", params);
        editor.response(id)["error"]["message"].as_str().unwrap().to_owned()
    };
    folder.write("parts/hand.kso", HAND.replace("push", "push, wave"));
    assert_has(&refusal("wave"), "already has an event or a label named `wave`");
    folder.write("hand.fsm", "1\n\nup 0 1\npush up c o\n");
    folder.write("site.kso", SITE.replace("parts/hand.kso", "hand.fsm"));
    assert_has(&refusal("press"), "in site.kso, `push` comes from an imported file");
}

#[test]
fn paths_follow_a_file_or_a_folder_that_moves() {
    let folder = Folder::with(&FILES);
    let mut editor = open(&folder);
    let mut moving = |old: &str, new: &str| {
        let files = json!({"files": [{"oldUri": folder.uri(old), "newUri": folder.uri(new)}]});
        let [.., wrapper, site] =
            after(&folder, &editor.request("workspace/willRenameFiles", files));
        (wrapper, site)
    };
    let expected = (WRAPPER.replace("door.kso", "gate 2.kso"), SITE.to_owned());
    assert_eq!(moving("parts/door.kso", "parts/gate 2.kso"), expected);
    let expected = (WRAPPER.replace("parts/", "lib/"), SITE.replace("parts/", "lib/"));
    assert_eq!(moving("parts", "lib"), expected);
    let expected = (WRAPPER.replace("../", ""), SITE.replace("more/", ""));
    assert_eq!(moving("more/wrapper.kso", "wrapper.kso"), expected);
    assert_eq!(moving("parts/unrelated.kso", "x.kso"), (WRAPPER.to_owned(), SITE.to_owned()));
}
