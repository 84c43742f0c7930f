//! `iag lsp`, driven as an editor drives it.

mod grammars;
mod languages;
mod protocol;

use serde_json::{Value, json};

use crate::support::Folder;
use crate::support::lsp::{Editor, span};

/// Blocks that declare names and use them.
const BLOCKS: &str = r#"1
report error fault;
skip `#[^\n]*`;  skip nested "/*" "*/";
editor definition declaration;
editor complete if label eq "Use" then {name: "line \(it.line)" for [name, it] in scope} fi;
editor outline name;
editor highlight if declaration ne eod then declaration.role fi;
scope = if isroot then {} else parent scope fi;
Block -> "{" Stat* "}"
    Stat.scope = union({it.name: it for it in reverse(Stat*.index)}, scope);
Stat -> "var" Id "=" Expr ";"    name = Id.lex;  role = "variable";
  | "fun" Id Block               name = Id.lex;  role = "function";
  | "print" Expr ";"
Expr -> Int | String | Use | "(" Expr "+" Expr ")"
Use -> Id
    declaration = get(scope, lex);
    fault = if declaration eq eod then
        {"message": "no \(lex)", "hint": "declare it", "also": [[root index, "in this program"]]}
    fi;
"#;

fn serve(grammar: &str, capabilities: Value) -> (Folder, Editor) {
    let folder = Folder::new().with("g.iag", grammar);
    let editor =
        Editor::start(&mut folder.command(&["lsp", "g.iag", "--timeout", "200"]), capabilities);
    (folder, editor)
}

/// With one file open, whose first messages are taken.
fn editing(grammar: &str, text: &str) -> (Folder, Editor) {
    let (folder, mut editor) = serve(grammar, json!({}));
    editor.open("a", text);
    editor.diagnostics("a");
    (folder, editor)
}

/// The `range` of each item.
fn spans(items: &Value) -> Vec<String> {
    items.as_array().unwrap().iter().map(|item| span(&item["range"])).collect()
}

/// The range and the first line of each.
fn messages(editor: &mut Editor, file: &str) -> Vec<String> {
    let first_line =
        |it: &Value| it["message"].as_str().unwrap().lines().next().unwrap().to_owned();
    editor
        .diagnostics(file)
        .iter()
        .map(|it| format!("{} {}", span(&it["range"]), first_line(it)))
        .collect()
}

fn labels(completions: &Value) -> Vec<&str> {
    let mut labels = Vec::from_iter(
        completions.as_array().unwrap().iter().map(|it| it["label"].as_str().unwrap()),
    );
    labels.sort_unstable();
    labels
}

fn rename(editor: &mut Editor, file: &str, cursor: [u32; 2], name: &str) -> Value {
    let mut parameters = editor.cursor(file, cursor);
    parameters["newName"] = name.into();
    editor.request("textDocument/rename", parameters)
}

/// Each as its line, column, length and type.
fn highlights(editor: &mut Editor, file: &str) -> Vec<String> {
    let data: Vec<usize> =
        serde_json::from_value(editor.ask("semanticTokens/full", file, [0, 0])["data"].take())
            .unwrap();
    let types = &editor.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"];
    let (mut line, mut column) = (0, 0);
    let tokens = data.chunks(5).map(|token| {
        (line, column) = (line + token[0], token[1] + if token[0] == 0 { column } else { 0 });
        format!("{line}:{column}+{} {}", token[2], types[token[3]].as_str().unwrap())
    });
    tokens.collect()
}
