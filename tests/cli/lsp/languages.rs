//! `iag lsp GRAMMAR`: a user's language.

use std::fs;

use serde_json::json;

use super::{BLOCKS, editing, highlights, labels, messages, rename, serve, spans};
use crate::support::lsp::span;
use crate::support::root;

const PROGRAM: &str =
    "{ var x = 1;\n  fun f {\n    var x = 2;\n    print (x + f);\n  }\n  print x; }";

#[test]
fn reports_have_their_related_places_and_hints_and_follow_edits() {
    let (_folder, mut editor) = serve(BLOCKS, json!({}));
    editor.open("a", "{ print y; }");
    let [message] = &editor.diagnostics("a")[..] else { panic!() };
    assert_eq!(
        (&message["message"], &message["severity"]),
        (&json!("no y\nhint: declare it"), &json!(1))
    );
    let related = &message["relatedInformation"][0];
    assert_eq!(
        (span(&related["location"]["range"]), &related["message"]),
        ("0:0-0:12".into(), &json!("in this program"))
    );
    editor.edit("a", [0, 1, 0, 1], " var y = z;");
    assert_eq!(messages(&mut editor, "a"), ["0:10-0:11 no z"]);
    editor.notify("textDocument/didClose", editor.cursor("a", [0, 0]));
    assert!(editor.diagnostics("a").is_empty());
}

#[test]
fn everything_works_in_a_file_that_opens_with_syntax_errors() {
    let (_folder, mut editor) = serve(BLOCKS, json!({}));
    editor.open("a", "{ var x 1;\n print 1; print x; print y; print 2;\n print (1 + 2; }");
    let found = messages(&mut editor, "a");
    let starts = ["0:8-0:9 unexpected", "2:13-2:14 unexpected", "1:25-1:26 no y"];
    assert!(
        found.len() == 3 && found.iter().zip(starts).all(|(it, start)| it.starts_with(start)),
        "{found:?}"
    );
    assert_eq!(spans(&editor.ask("definition", "a", [1, 16])), ["0:6-0:7"]);
    let renamed = rename(&mut editor, "a", [1, 16], "size");
    assert_eq!(spans(&renamed["result"]["changes"][editor.uri("a")]), ["0:6-0:7", "1:16-1:17"]);
}

#[test]
fn names_follow_their_scopes_from_a_use_or_from_the_declaration() {
    let (_folder, mut editor) = editing(BLOCKS, PROGRAM);
    assert_eq!(spans(&editor.ask("definition", "a", [3, 11])), ["2:8-2:9"]);
    assert_eq!(spans(&editor.ask("definition", "a", [5, 9])), ["0:6-0:7"], "just after the name");
    assert!(editor.ask("definition", "a", [5, 3]).is_null());
    for cursor in [[0, 6], [5, 8]] {
        assert_eq!(spans(&editor.ask("references", "a", cursor)), ["0:6-0:7", "5:8-5:9"]);
        assert_eq!(spans(&editor.ask("documentHighlight", "a", cursor)), ["0:6-0:7", "5:8-5:9"]);
    }
    let mut uses_only = editor.cursor("a", [1, 6]);
    uses_only["context"]["includeDeclaration"] = false.into();
    assert_eq!(
        spans(&editor.request("textDocument/references", uses_only)["result"]),
        ["3:15-3:16"]
    );
    assert_eq!(span(&editor.ask("prepareRename", "a", [3, 15])), "3:15-3:16");
}

#[test]
fn a_renaming_that_would_change_the_meaning_is_refused_and_leaves_no_trace() {
    let (_folder, mut editor) = editing(BLOCKS, PROGRAM);
    for (name, reason) in [
        ("x", "clash"),
        ("print", "not be read"),
        ("a b", "not be read"),
        ("12", "not be read"),
        ("", "not be read"),
    ] {
        let error = &rename(&mut editor, "a", [1, 6], name)["error"];
        assert!(
            error["code"] == -32803 && error["message"].as_str().unwrap().contains(reason),
            "{name}: {error}"
        );
    }
    assert!(rename(&mut editor, "a", [0, 10], "one")["error"].is_object());
    let renamed = rename(&mut editor, "a", [1, 6], "go");
    assert_eq!(spans(&renamed["result"]["changes"][editor.uri("a")]), ["1:6-1:7", "3:15-3:16"]);
}

#[test]
fn completion_offers_what_the_parser_and_the_grammar_allow() {
    let (_folder, mut editor) =
        editing(BLOCKS, "{ var size = 1; fun f { var inner = 2; }\n pr\n print ; # note\n}");
    let statements = editor.ask("completion", "a", [1, 3]);
    assert_eq!(labels(&statements), ["fun", "print", "var", "}"]);
    assert_eq!(span(&statements[0]["textEdit"]["range"]), "1:1-1:3");
    editor.edit("a", [1, 1, 1, 3], "");
    let operands = editor.ask("completion", "a", [2, 7]);
    assert_eq!(labels(&operands), ["(", "f", "size"]);
    assert_eq!(operands[0]["detail"], "line 1");
    assert!(labels(&editor.ask("completion", "a", [2, 15])).is_empty(), "in a comment");
}

#[test]
fn highlighting_needs_no_declaration_and_is_refined_by_one() {
    let text = "{ /* a\nb */ fun f { print (\"s\" + f); } var v = 12; }";
    let mut wanted = vec![
        "0:2+4 comment",
        "1:0+4 comment",
        "1:5+3 keyword",
        "1:13+5 keyword",
        "1:20+3 string",
        "1:26+1 function",
        "1:32+3 keyword",
        "1:40+2 number",
    ];
    assert_eq!(highlights(&mut editing(BLOCKS, text).1, "a"), wanted);
    wanted.remove(5);
    assert_eq!(
        highlights(&mut editing(&BLOCKS.replace("editor highlight", "% "), text).1, "a"),
        wanted
    );
}

#[test]
fn the_outline_nests_if_the_client_can_show_that() {
    let nests =
        json!({"textDocument": {"documentSymbol": {"hierarchicalDocumentSymbolSupport": true}}});
    let (_folder, mut editor) = serve(BLOCKS, nests);
    editor.open("a", PROGRAM);
    let outline = editor.ask("documentSymbol", "a", [0, 0]);
    assert_eq!(spans(&outline), ["0:2-0:12", "1:2-4:3"]);
    assert_eq!(
        (&outline[1]["children"][0]["name"], span(&outline[1]["selectionRange"])),
        (&json!("x"), "1:6-1:7".into())
    );
    let flat = editing(BLOCKS, PROGRAM).1.ask("documentSymbol", "a", [0, 0]);
    assert_eq!(
        (&flat[2]["containerName"], span(&flat[2]["location"]["range"])),
        (&json!("f"), "2:4-2:14".into())
    );
}

#[test]
fn folds_and_selections_follow_the_tree() {
    let (_folder, mut editor) = editing(BLOCKS, &format!("{PROGRAM}\n# one\n# two\n"));
    let folds = json!([
        {"startLine": 0, "endLine": 5}, {"startLine": 1, "endLine": 4}, {"startLine": 6, "endLine": 7, "kind": "comment"},
    ]);
    assert_eq!(editor.ask("foldingRange", "a", [0, 0]), folds);
    let innermost = &editor.ask("selectionRange", "a", [3, 11])[0];
    let grown = Vec::from_iter(
        std::iter::successors(Some(innermost), |it| it.get("parent")).map(|it| span(&it["range"])),
    );
    assert_eq!(
        grown,
        [
            "3:11-3:12",
            "3:10-3:17",
            "3:4-3:18",
            "2:4-3:18",
            "1:8-4:3",
            "1:2-4:3",
            "0:2-5:10",
            "0:0-5:12"
        ]
    );
}

#[test]
fn the_usual_hover_lists_attributes_and_keeps_the_users_text_as_text() {
    let grammar = "1  S -> Item  Item.given = 7;
        Item -> String  text = unquote(lex); power = 1 fby 2 * power; twice(x) = 2 * x; knot = knot; bad = 1 / 0;";
    let (_folder, mut editor) = editing(grammar, "\"``` <img> [x](y)\"");
    let lines = [
        "````text",
        "Item",
        r#"text = "``` <img> [x](y)""#,
        "power = 1, 2, 4, 8, 16, …",
        "twice(x)",
        "knot depends on itself",
        r#"bad = error("division by zero")"#,
        "given = 7",
        "````",
    ];
    assert_eq!(
        editor.ask("hover", "a", [0, 3])["contents"],
        json!({"kind": "markdown", "value": lines.join("\n")})
    );
}

#[test]
fn a_fault_in_the_grammar_becomes_a_message_and_the_server_lives_on() {
    let grammar = "1  report error knot;  editor hover 3;  editor outline 1 asa false;  S -> Id  knot = knot;";
    let folder = crate::support::Folder::new().with("g.iag", grammar);
    let mut editor = super::Editor::start(
        &mut folder.command(&["lsp", "g.iag", "--max-search", "1000"]),
        json!({}),
    );
    editor.open("a", "  word");
    let found = messages(&mut editor, "a");
    assert!(
        found.len() == 1 && found[0].starts_with("0:2-0:6") && found[0].contains("knot"),
        "{found:?}"
    );
    assert!(editor.ask("hover", "a", [0, 3]).is_null());
    assert!(editor.shown().contains("must give a string, not 3"));
    assert_eq!(editor.ask("documentSymbol", "a", [0, 0]), json!([]));
    assert!(editor.shown().contains("1000"));
}

#[test]
fn a_saved_import_takes_effect_and_a_broken_one_leaves_the_last_good_grammar() {
    let folder = crate::support::Folder::new()
        .with("g.iag", "1  import 'part.iag';  report error say;  S -> Id");
    let mut editor = super::Editor::start(&mut folder.command(&["lsp", "g.iag"]), json!({}));
    editor.open("a", "word");
    assert!(editor.shown().contains("part.iag"));
    assert!(editor.diagnostics("a").is_empty());
    let save = |text| fs::write(folder.path().join("part.iag"), text).unwrap();
    save("say = if isroot then 'one' fi;");
    assert_eq!(messages(&mut editor, "a"), ["0:0-0:4 one"]);
    assert!(editor.shown().contains("mended"));
    save("say = if;");
    assert!(editor.shown().contains("part.iag:1:"));
    editor.edit("a", [0, 0, 0, 0], "pass");
    assert_eq!(messages(&mut editor, "a"), ["0:0-0:8 one"]);
    save("say = if isroot then 'and two' fi;");
    assert_eq!(messages(&mut editor, "a"), ["0:0-0:8 and two"]);
}

#[test]
fn tiger_and_modula_are_at_home_in_an_editor() {
    let example =
        |name| fs::read_to_string(root().join(format!("examples/{name}/{name}.iag"))).unwrap();
    let text = "let type point = {x: int, y: int}\n function f(p: point): int = f(p) + p.x\nin f(point{x = 1, y = 2}) end";
    let (_folder, mut editor) = editing(&example("tiger"), text);
    assert_eq!(
        spans(&editor.ask("references", "a", [2, 3])),
        ["1:10-1:11", "1:29-1:30", "2:3-2:4"]
    );
    assert_eq!(
        spans(&editor.ask("references", "a", [1, 38])),
        ["0:18-0:19", "1:38-1:39", "2:11-2:12"]
    );
    assert_eq!(editor.ask("hover", "a", [2, 3])["contents"]["value"], "`f: (point) -> int`");
    editor.edit("a", [1, 38, 1, 39], "");
    assert_eq!(labels(&editor.ask("completion", "a", [1, 38])), ["x", "y"]);

    let text = "MODULE M; VAR n: INTEGER;\nPROCEDURE P; BEGIN n := 1 END P;\nBEGIN P END M.";
    let (_folder, mut editor) = editing(&example("modula"), text);
    assert_eq!(
        spans(&editor.ask("references", "a", [2, 6])),
        ["1:10-1:11", "1:30-1:31", "2:6-2:7"]
    );
    assert_eq!(editor.ask("hover", "a", [1, 19])["contents"]["value"], "variable `n: INTEGER`");
    assert!(labels(&editor.ask("completion", "a", [1, 24])).contains(&"n"));
}

#[test]
fn a_built_tool_serves_its_language() {
    let folder = crate::support::Folder::new().with("g.iag", BLOCKS);
    assert_eq!(folder.iag(&["build", "g.iag", "-o", "blocks"]).status, 0);
    fs::remove_file(folder.path().join("g.iag")).unwrap();
    let mut tool = std::process::Command::new(folder.path().join("blocks"));
    let mut editor = super::Editor::start(tool.arg("--lsp").current_dir(folder.path()), json!({}));
    editor.open("a", "{ print y; }");
    assert_eq!(messages(&mut editor, "a"), ["0:8-0:9 no y"]);
}

#[test]
fn no_cursor_in_any_unfinished_text_upsets_the_server() {
    let (_folder, mut editor) = editing(BLOCKS, "");
    let typed = "{ fun é { print (\"😀\" + é); } # c\n}}";
    for end in (0..=typed.len()).filter(|end| typed.is_char_boundary(*end)) {
        editor.edit("a", [0, 0, 9, 0], &typed[..end]);
        for method in [
            "hover",
            "completion",
            "references",
            "selectionRange",
            "semanticTokens/full",
            "foldingRange",
        ] {
            for cursor in [[0, 0], [0, end as u32 / 2], [9, 0]] {
                let result = editor.ask(method, "a", cursor);
                assert!(method == "hover" || !result.is_null(), "{method} in {:?}", &typed[..end]);
            }
        }
    }
}
