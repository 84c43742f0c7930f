//! `iag lsp` on `.iag` and `.ifadl` files.

use serde_json::json;

use super::{highlights, labels, messages, rename, spans};
use crate::support::Folder;
use crate::support::lsp::Editor;

const SYNTAX: &str = "twice(x) = 2 * x;\nSum -> Sum \"+\" Int | Int\n";
const MEANING: &str = "total\nimport \"syntax.iag\";\nSum -> Sum \"+\" Int  total = Sum.total + twice(number(Int.lex));\n  | Int  total = 1;\n";

fn start() -> (Folder, Editor) {
    let folder = Folder::new().with("syntax.iag", SYNTAX).with("meaning.iag", MEANING);
    let editor = Editor::start(&mut folder.command(&["lsp"]), json!({}));
    (folder, editor)
}

#[test]
fn messages_come_as_one_types_with_their_quick_fixes() {
    let (_folder, mut editor) = start();
    editor.open("p.ifadl", "totl where total = 1; end");
    assert!(messages(&mut editor, "p.ifadl")[0].starts_with("0:0-0:4"));
    let edits =
        &editor.ask("codeAction", "p.ifadl", [0, 2])[0]["edit"]["changes"][editor.uri("p.ifadl")];
    assert_eq!((spans(edits), &edits[0]["newText"]), (vec!["0:0-0:4".into()], &json!("total")));
    editor.edit("p.ifadl", [0, 0, 0, 4], "total");
    assert!(editor.diagnostics("p.ifadl").is_empty());

    editor.open("knot.iag", "a  S -> Id  a = b; b = a;");
    assert!(
        messages(&mut editor, "knot.iag")
            .iter()
            .any(|it| it.contains("itself") || it.contains("cycle"))
    );
}

#[test]
fn an_unsaved_import_counts_and_its_mistakes_stand_in_it() {
    let (_folder, mut editor) = start();
    editor.open("meaning.iag", MEANING);
    assert!(editor.diagnostics("meaning.iag").is_empty());
    editor.open("syntax.iag", &format!("\n{SYNTAX}"));
    let found = editor.ask("definition", "meaning.iag", [2, 41]);
    assert_eq!(
        (spans(&found), &found[0]["uri"]),
        (vec!["1:0-1:5".into()], &json!(editor.uri("syntax.iag")))
    );
    editor.edit("syntax.iag", [1, 0, 1, 5], "double");
    while !messages(&mut editor, "meaning.iag").iter().any(|it| it.starts_with("2:40-2:45")) {}
}

#[test]
fn renaming_reaches_a_closed_file_that_imports_this_one() {
    let (_folder, mut editor) = start();
    editor.open("syntax.iag", SYNTAX);
    let changes = &rename(&mut editor, "syntax.iag", [0, 1], "double")["result"]["changes"];
    assert_eq!(spans(&changes[editor.uri("syntax.iag")]), ["0:0-0:5"]);
    assert_eq!(spans(&changes[editor.uri("meaning.iag")]), ["2:40-2:45"]);
    assert!(rename(&mut editor, "syntax.iag", [0, 1], "fby")["error"].is_object());
}

#[test]
fn hover_completion_outline_and_highlighting_reach_the_editor() {
    let (_folder, mut editor) = start();
    editor.open("meaning.iag", MEANING);
    assert!(
        editor.ask("hover", "meaning.iag", [2, 48])["contents"]["value"]
            .as_str()
            .unwrap()
            .contains("number(")
    );
    assert!(labels(&editor.ask("completion", "meaning.iag", [2, 32])).contains(&"total"));
    assert!(
        editor
            .ask("documentSymbol", "meaning.iag", [0, 0])
            .as_array()
            .unwrap()
            .iter()
            .any(|it| it["name"] == "Sum")
    );
    assert!(highlights(&mut editor, "meaning.iag").contains(&"1:7+12 string".to_owned()));
}
