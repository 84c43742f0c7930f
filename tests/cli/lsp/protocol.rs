//! The protocol itself: its life cycle, errors, positions and interruptions.

use serde_json::{Value, json};

use super::{BLOCKS, editing, messages, serve, spans};
use crate::support::Folder;
use crate::support::lsp::Editor;

/// Its reports never end while the input is `spin`, and neither does any hover.
const ENDLESS: &str = "1  report error fault;  editor hover 'no' asa now < 0;
    S -> Id  fault = lex asa lex ne 'spin' or now < 0;";

fn code(response: &Value) -> i64 {
    response["error"]["code"].as_i64().unwrap_or_else(|| panic!("{response}"))
}

#[test]
fn requests_out_of_turn_get_the_protocols_errors() {
    let folder = Folder::new();
    let mut editor = Editor::spawn(&mut folder.command(&["lsp"]));
    assert_eq!(code(&editor.request("textDocument/hover", json!({}))), -32002);
    assert!(editor.request("initialize", json!({"capabilities": {}}))["result"].is_object());
    assert_eq!(code(&editor.request("initialize", json!({"capabilities": {}}))), -32600);
    assert_eq!(code(&editor.request("$/unheard-of", json!({}))), -32601);
    assert_eq!(code(&editor.request("textDocument/hover", json!({"position": 3}))), -32602);
    assert!(editor.ask("hover", "never opened", [0, 0]).is_null());
    assert_eq!(editor.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(code(&editor.request("textDocument/hover", json!({}))), -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.status(), Some(0));
}

#[test]
fn malformed_messages_are_answered_and_reading_goes_on() {
    let (_folder, mut editor) = editing(BLOCKS, "{ }");
    for (content, id, wanted) in [
        ("{not json", json!(null), -32700),
        ("[1]", json!(null), -32600),
        (r#"{"id": "seven"}"#, json!("seven"), -32600),
        (r#"{"id": {}, "method": "shutdown"}"#, json!(null), -32600),
    ] {
        editor.send(content);
        assert_eq!(code(&editor.response(id)), wanted, "{content}");
    }
    editor.write("Content-Type: text\r\n\r\n{}");
    assert_eq!(code(&editor.response(Value::Null)), -32700);
    editor.notify("textDocument/didChange", json!({"contentChanges": 1}));
    editor.first(|it| it["method"] == "window/logMessage");
    let change = json!({"textDocument": {"uri": editor.uri("a"), "version": 9}, "contentChanges": [{"text": "{ print (\"HALF\" + y); }"}]});
    editor.send(
        &json!({"method": "textDocument/didChange", "params": change})
            .to_string()
            .replace("HALF", r"\ud83d"),
    );
    assert_eq!(messages(&mut editor, "a"), ["0:15-0:16 no y"]);
}

#[test]
fn columns_count_what_the_client_offers() {
    for (offered, chosen, column) in [
        (json!([]), "utf-16", 17),
        (json!(["x", "utf-8"]), "utf-8", 20),
        (json!(["utf-32"]), "utf-32", 16),
    ] {
        let (_folder, mut editor) =
            serve(BLOCKS, json!({"general": {"positionEncodings": offered}}));
        assert_eq!(editor.capabilities["positionEncoding"], chosen);
        editor.open("a", "{ print (\"😀é\" + y); }");
        assert_eq!(messages(&mut editor, "a"), [format!("0:{column}-0:{} no y", column + 1)]);
        editor.edit("a", [0, column, 0, column + 1], "zz");
        assert_eq!(messages(&mut editor, "a"), [format!("0:{column}-0:{} no zz", column + 2)]);
    }
}

#[test]
fn every_kind_of_line_end_ends_a_line_and_a_mark_takes_a_column() {
    let (_folder, mut editor) = serve(BLOCKS, json!({}));
    let file = "été 1/a b.txt";
    editor.open(file, "\u{feff}{ var x = y;\r\n print x;\r print z;\r\r\n}");
    let errors = |editor: &mut Editor| {
        Vec::from_iter(messages(editor, file).into_iter().filter(|it| it.contains(" no ")))
    };
    assert_eq!(errors(&mut editor), ["0:11-0:12 no y", "2:7-2:8 no z"]);
    let found = editor.ask("definition", file, [1, 7]);
    assert_eq!(
        (spans(&found), &found[0]["uri"]),
        (vec!["0:7-0:8".into()], &json!(editor.uri(file)))
    );
    // A column beyond the end of a line stops before its CRLF, and a line feed after a lone return joins it.
    editor.edit(file, [0, 99, 0, 99], " var y = 1;");
    assert_eq!(errors(&mut editor), ["2:7-2:8 no z"]);
    editor.edit(file, [2, 0, 2, 0], "\n");
    assert_eq!(errors(&mut editor), ["2:7-2:8 no z"]);
}

#[test]
fn a_newer_edit_or_a_cancellation_ends_an_endless_evaluation() {
    let folder = Folder::new().with("g.iag", ENDLESS);
    let arguments = ["lsp", "g.iag", "--timeout", "1000", "--max-search", "1000000000000"];
    let mut editor = Editor::start(&mut folder.command(&arguments), json!({}));
    editor.open("a", "spin");
    assert_eq!(
        editor.ask("foldingRange", "a", [0, 0]),
        json!([]),
        "a request comes before endless reports"
    );
    editor.edit("a", [0, 0, 0, 4], "rest");
    assert_eq!(messages(&mut editor, "a"), ["0:0-0:4 rest"]);

    let [running, waiting] =
        [(); 2].map(|()| editor.post("textDocument/hover", editor.cursor("a", [0, 1])));
    for id in [waiting, running] {
        editor.notify("$/cancelRequest", json!({"id": id}));
    }
    assert_eq!([running, waiting].map(|id| code(&editor.response(id))), [-32800; 2]);

    let outdated = editor.post("textDocument/hover", editor.cursor("a", [0, 1]));
    editor.edit("a", [0, 0, 0, 4], "done");
    assert_eq!(code(&editor.response(outdated)), -32801);
    assert_eq!(messages(&mut editor, "a"), ["0:0-0:4 done"]);

    editor.edit("a", [0, 0, 0, 4], "spin");
    editor.hang_up();
    assert_eq!(editor.status(), Some(1));
}

#[test]
fn an_endless_report_meets_the_time_limit() {
    let folder = Folder::new().with("g.iag", ENDLESS);
    let mut editor =
        Editor::start(&mut folder.command(&["lsp", "g.iag", "--timeout", "0.5"]), json!({}));
    editor.open("a", "spin");
    assert!(messages(&mut editor, "a")[0].contains("time limit"));
}

#[test]
#[cfg(unix)]
fn the_server_ends_with_its_clients_process() {
    let mut client = std::process::Command::new("sleep").arg("1000").spawn().unwrap();
    let folder = Folder::new();
    let mut editor = Editor::spawn(&mut folder.command(&["lsp", "--stdio"]));
    editor.request("initialize", json!({"processId": client.id(), "capabilities": {}}));
    client.kill().and_then(|()| client.wait()).unwrap();
    assert_eq!(editor.status(), Some(1));
}

#[test]
fn a_grammar_that_does_not_exist_is_refused_at_once() {
    Folder::new().iag(&["lsp", "none.iag"]).fails(2, &["none.iag", "no such file"]);
}
