//! Files as people save them.

use crate::support::Folder;

const GRAMMAR: &str = "% größe 😀\ncollect(place)\nTop -> Item*\nItem -> Id\n\tplace = [lex, line, column];\n  | String\n";
const INPUT: &str = "é\n\t\"😀\" naïve\n";
const RESULT: &str = "[[\"é\", 1, 1], [\"naïve\", 2, 6]]\n";
const RUN: [&str; 3] = ["run", "g.iag", "input"];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn with_input(input: impl AsRef<[u8]>) -> Folder {
    Folder::new().with("g.iag", GRAMMAR).with("input", input)
}

#[test]
fn marks_and_line_endings_change_nothing() {
    let savings: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.into(),
        |text| text.trim_end().into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| format!("\u{feff}{text}").into(),
        |text| utf16(&format!("\u{feff}{text}").replace('\n', "\r\n"), u16::to_le_bytes),
        |text| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
    ];
    for save in savings {
        Folder::new()
            .with("g.iag", save(GRAMMAR))
            .with("input", save(INPUT))
            .iag(&RUN)
            .prints(RESULT);
    }
}

#[test]
fn a_code_page_is_refused_until_it_is_named() {
    let folder = with_input(b"a\r\nna\xefve");
    folder.iag(&RUN).fails(1, &["input:2:3", "0xEF", "--encoding"]);
    for name in ["windows-1252", "latin-1", "CP1252"] {
        let named = folder.iag(&[&RUN[..], &["--encoding", name]].concat());
        named.prints("[[\"a\", 1, 1], [\"naïve\", 2, 1]]\n");
    }
}

#[test]
fn a_grammar_in_a_code_page_is_refused_until_it_is_named() {
    let folder = Folder::new().with("g.iag", b"lex\nTop -> '\xe9'").with("input", b"\xe9");
    folder.iag(&RUN).fails(2, &["g.iag:2:9", "--encoding"]);
    folder.iag(&[&RUN[..], &["--encoding", "latin1"]].concat()).prints("é\n");
}

#[test]
fn utf16_without_a_mark_is_named() {
    let folder = with_input(utf16("one two", u16::to_le_bytes));
    folder.iag(&RUN).fails(1, &["UTF-16", "--encoding utf-16le"]);
    folder.iag(&[&RUN[..], &["--encoding", "utf-16le", "-e", "lex"]].concat()).prints("one two\n");
    with_input(utf16("é two", u16::to_be_bytes)).iag(&RUN).fails(1, &["--encoding utf-16be"]);
}

#[test]
fn what_is_no_text_is_named() {
    with_input(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR").iag(&RUN).fails(1, &["binary"]);
    with_input(b"\x7fELF\x02\x01\x01\0\0\0\0").iag(&RUN).fails(1, &["binary"]);
    with_input(b"\xff\xfe\0\0a\0\0\0").iag(&RUN).fails(1, &["UTF-32"]);
    with_input(b"\xff\xfea\0b").iag(&RUN).fails(1, &["input:1:2", "UTF-16"]);
    with_input("").with("g.iag", b"\x7fELF\x02\x01\x01\0\0\0\0").iag(&RUN).fails(2, &["binary"]);
}

#[test]
fn a_missing_file_and_a_folder_are_named() {
    let folder = with_input("");
    folder.iag(&["run", "g.iag", "absent"]).fails(1, &["absent", "no such file"]);
    folder.iag(&["run", "absent.iag", "input"]).fails(2, &["absent.iag", "no such file"]);
    folder.iag(&["run", "g.iag", "."]).fails(1, &["folder"]);
    folder.iag(&["eval", "."]).fails(2, &["folder"]);
}
