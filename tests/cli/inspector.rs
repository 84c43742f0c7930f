//! `iag inspect`, driven through a pipe.
//!
//! Each file of `tests/fixtures/transcripts` holds conversations, in a folder with the test grammars.
//! `IAG_BLESS=1` rewrites the answers.
//!
//! | a line that starts with | is |
//! |---|---|
//! | `# ` | a comment |
//! | `@ NAME` | a file to write, whose lines follow, each after `| ` |
//! | `$ iag` | the command line |
//! | `> ` | typed; the lines after it are the answer, on either stream |

use std::fs;
use std::io::{BufRead, BufReader, PipeReader, Write};
use std::process::{Child, Stdio};

use crate::support::{Folder, grammar, root, run};

/// Its refusal marks the end of an answer.
const MARK: &str = ":endofanswer";

struct Conversation {
    child: Child,
    answers: BufReader<PipeReader>,
}

impl Conversation {
    fn start(folder: &Folder, arguments: &[&str]) -> Self {
        let (reader, writer) = std::io::pipe().unwrap();
        let mut command = folder.command(arguments);
        command.stdin(Stdio::piped()).stdout(writer.try_clone().unwrap()).stderr(writer);
        Self { child: command.spawn().unwrap(), answers: BufReader::new(reader) }
    }

    fn send(&mut self, line: &str) {
        writeln!(self.child.stdin.as_ref().unwrap(), "{line}\n{MARK}").unwrap();
    }

    fn answer(&mut self) -> String {
        let mut lines = (&mut self.answers).lines().map(Result::unwrap);
        let answer = lines.by_ref().take_while(|line| !line.contains(MARK));
        let answer = answer.map(|line| line.trim_end().to_owned() + "\n").collect();
        assert!(lines.next().is_some_and(|line| line.contains("hint")), "it ended: {answer}");
        answer
    }

    fn ask(&mut self, line: &str) -> String {
        self.send(line);
        self.answer()
    }

    fn end(mut self) {
        assert_eq!(self.child.wait().unwrap().code(), Some(0));
    }
}

fn replay(name: &str) {
    let path = root().join("tests/fixtures/transcripts").join(name).with_extension("txt");
    let expected = fs::read_to_string(&path).unwrap();
    let mut folder = Folder::new();
    for entry in fs::read_dir(root().join("tests/fixtures/grammars")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        folder = folder.with(&name, grammar(&name));
    }
    let (mut actual, mut conversation) = (String::new(), None::<Conversation>);
    let mut lines = expected.lines().peekable();
    while let Some(line) = lines.next() {
        let answer = match line.split_at_checked(2) {
            Some(("# ", _)) => String::new(),
            Some(("@ ", file)) => {
                let content = std::iter::from_fn(|| lines.next_if(|it| it.starts_with("| ")));
                let content = Vec::from_iter(content.map(|line| format!("{line}\n")));
                folder = folder.with(file, String::from_iter(content.iter().map(|it| &it[2..])));
                content.concat()
            }
            Some(("$ ", words)) => {
                let next = Conversation::start(&folder, &Vec::from_iter(words.split(' ').skip(1)));
                conversation.replace(next).into_iter().for_each(Conversation::end);
                conversation.as_mut().unwrap().ask("")
            }
            Some(("> ", typed)) => conversation.as_mut().unwrap().ask(typed),
            _ => continue,
        };
        actual += &format!("{line}\n{answer}");
    }
    conversation.unwrap().end();
    if std::env::var_os("IAG_BLESS").is_some() {
        return fs::write(path, actual).unwrap();
    }
    for (number, (actual, expected)) in (1..).zip(actual.lines().zip(expected.lines())) {
        assert_eq!(actual, expected, "at {}:{number}", path.display());
    }
    assert_eq!(actual, expected);
}

macro_rules! transcripts {
    ($($name:ident)*) => {
        $(#[test] fn $name() { replay(stringify!($name)) })*

        #[test]
        fn every_transcript_is_replayed() {
            let files = fs::read_dir(root().join("tests/fixtures/transcripts")).unwrap();
            assert_eq!(files.count(), [$(stringify!($name)),*].len());
        }
    };
}

transcripts!(moves constants loops turns calls imports origins programs stops reload trees);

#[test]
fn a_pipe_gets_no_prompt_and_may_quit() {
    let mut command = Folder::new().command(&["inspect"]);
    let commands = b"\xef\xbb\xbf1 + 1\r\n\n% a comment\n:next 3\nnow\n:quit\n4\n";
    run(command.current_dir(root()), commands).prints("2\n3\n");
}

#[test]
fn what_cannot_be_inspected_is_refused() {
    let folder =
        Folder::new().with("calc.iag", grammar("calc.iag")).with("bad", "1 +").with("in", "1");
    folder.iag(&["inspect", "calc.iag"]).fails(2, &["with an input"]);
    folder.iag(&["inspect", "calc.iag", "-"]).fails(2, &["standard input"]);
    folder.iag(&["inspect", "calc.iag", "bad"]).fails(1, &["bad:1:4"]);
    folder.iag(&["inspect", "calc.iag", "in", "--html", "./in"]).fails(2, &["overwrite"]);
    folder.iag(&["inspect", "calc.iag", "in", "--html", "no/page"]).fails(3, &["cannot write"]);
    assert_eq!(fs::read_to_string(folder.path().join("in")).unwrap(), "1");
}

#[test]
fn a_page_keeps_markup_out_of_its_data() {
    let text = "lex  token Text = `.+`;  Line -> Text";
    let folder = Folder::new().with("g.iag", text).with("in", "</script><!--");
    let page = folder.iag(&["inspect", "g.iag", "in", "--html", "-"]).out;
    let (_, data) = page.split_once(r#"type="application/json">"#).unwrap();
    let data: serde_json::Value = serde_json::from_str(data.split('<').next().unwrap()).unwrap();
    assert_eq!(data["pieces"][0]["text"], "</script><!--");
    assert_eq!(data["values"][0]["text"], r#""</script><!--""#);
}

#[test]
fn a_deep_tree_is_explained_and_drawn_in_a_few_lines() {
    let text = "depth  List -> 'x' List  depth = depth$0 + 1; | .";
    let folder = Folder::new().with("g.iag", text).with("in", "x".repeat(100_000));
    let mut conversation = Conversation::start(&folder, &["inspect", "g.iag", "in"]);
    let why = conversation.ask(":why depth");
    assert!(why.contains("99989 more") && why.contains("100000 deep] List 1:100001"), "{why}");
    assert!(why.lines().count() < 30 && conversation.ask(":tree").lines().count() < 30);
    conversation.end();
    let outcome = folder.iag(&["inspect", "g.iag", "in", "--html", "page", "--timeout", "300"]);
    outcome.fails(0, &["the tree was cut to 301 of its 100001 nodes"]);
}

#[test]
#[cfg(target_os = "linux")]
fn the_memory_limit_ends_one_command() {
    let folder = Folder::new();
    let mut conversation = Conversation::start(&folder, &["inspect", "--max-memory", "32M"]);
    for _ in 0..3 {
        let answer =
            conversation.ask("s asa s eq '' where s = 'a' fby string(now) ++ ' is the time'; end");
        assert!(answer.contains("memory limit of 32M"), "{answer}");
        assert_eq!(conversation.ask("n attime 20000 where n = 0 fby n + 2; end"), "40000\n");
    }
    conversation.end();
}

#[test]
#[cfg(unix)]
fn an_interruption_ends_one_command() {
    let folder = Folder::new().with("p", "n where n = 0 fby n + 1; never = now asa now < 0; end");
    let arguments = ["inspect", "p", "--max-search", "100000000000"];
    let mut conversation = Conversation::start(&folder, &arguments);
    assert_eq!(conversation.ask("n attime 5"), "5\n");
    conversation.send("never");
    // Between commands, the signal would end the process.
    std::thread::sleep(std::time::Duration::from_secs(2));
    let id = conversation.child.id().to_string();
    assert!(
        std::process::Command::new("sh")
            .args(["-c", "kill -INT $0", &id])
            .status()
            .unwrap()
            .success()
    );
    assert!(conversation.answer().starts_with("error: interrupted"));
    assert_eq!(conversation.ask("n attime 7"), "7\n");
    conversation.end();
}

#[test]
fn help_needs_no_colon_unless_it_is_defined() {
    let folder = Folder::new().with("p", "1 where help = 7; end");
    let (bare, with_colon) = (folder.command(&["inspect"]), folder.command(&["inspect"]));
    assert_eq!(run(&mut { bare }, "help\n"), run(&mut { with_colon }, ":help\n"));
    run(&mut folder.command(&["inspect", "p"]), "help\n").prints("7\n");
}

#[test]
#[cfg(unix)]
fn a_reload_keeps_an_input_that_came_through_a_pipe() {
    let folder = Folder::new().with("g.iag", "v  Top -> Int  v = number(lex);");
    let pipe = folder.path().join("pipe");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let mut conversation = Conversation::start(&folder, &["inspect", "g.iag", "pipe"]);
    fs::write(pipe, "21").unwrap();
    assert!(conversation.ask(":reload").starts_with("nothing has changed"));
    let _folder = folder.with("g.iag", "v  Top -> Int  v = 2 * number(lex);");
    assert!(conversation.ask(":reload").starts_with("the grammar has changed"));
    assert_eq!(conversation.ask("v"), "42\n");
    conversation.end();
}

#[test]
fn a_faulty_input_is_inspected_as_it_was_repaired() {
    let folder = Folder::new().with("calc.iag", grammar("calc.iag")).with("bad", "2 * (3 + 4");
    let outcome = run(&mut folder.command(&["inspect", "calc.iag", "bad"]), "value\n");
    outcome.fails(1, &["bad:1:11", "insert `)`", "repaired text"]);
    assert_eq!(outcome.out, "14\n");
    let page = folder.iag(&["inspect", "calc.iag", "bad", "--html", "-"]);
    assert!(page.status == 1 && page.out.contains("hint: insert `)`"));
}
