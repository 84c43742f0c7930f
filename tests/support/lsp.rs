//! An editor's side of the Language Server Protocol, for tests and benchmarks.

#![allow(dead_code, reason = "each target uses a part of this")]

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};
use wait_timeout::ChildExt;

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(300);

pub struct Editor {
    pub server: Child,
    /// What the server offers.
    pub capabilities: Value,
    input: Option<ChildStdin>,
    output: Receiver<Value>,
    /// What came while something else was awaited.
    unread: VecDeque<Value>,
    folder: PathBuf,
    /// The last id or version that was given out.
    count: i32,
}

impl Editor {
    /// A server that has yet to be initialized.
    pub fn spawn(command: &mut Command) -> Self {
        let folder = command.get_current_dir().unwrap().canonicalize().unwrap();
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut stream = BufReader::new(server.stdout.take().unwrap());
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read(&mut stream)).try_for_each(|it| sender.send(it))
        });
        let input = server.stdin.take();
        Self {
            server,
            capabilities: Value::Null,
            input,
            output,
            unread: VecDeque::new(),
            folder,
            count: 0,
        }
    }

    pub fn start(command: &mut Command, capabilities: Value) -> Self {
        let mut editor = Self::spawn(command);
        let greeting = editor.request(
            "initialize",
            json!({"capabilities": capabilities, "rootUri": editor.uri("")}),
        );
        editor.capabilities = greeting["result"]["capabilities"].clone();
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn uri(&self, file: impl AsRef<Path>) -> String {
        let escape = |byte: u8| match byte {
            b'/' | b'.' | b'-' | b'_' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => {
                char::from(byte).to_string()
            }
            _ => format!("%{byte:02X}"),
        };
        format!(
            "file://{}",
            String::from_iter(self.folder.join(file).to_str().unwrap().bytes().map(escape))
        )
    }

    pub fn write(&mut self, bytes: &str) {
        self.input.as_mut().unwrap().write_all(bytes.as_bytes()).unwrap();
    }

    pub fn send(&mut self, content: &str) {
        self.write(&format!("Content-Length: {}\r\n\r\n{content}", content.len()));
    }

    pub fn notify(&mut self, method: &str, parameters: Value) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": parameters}).to_string());
    }

    /// Sends a request, and gives its id.
    pub fn post(&mut self, method: &str, parameters: Value) -> i32 {
        self.count += 1;
        self.send(
            &json!({"jsonrpc": "2.0", "id": self.count, "method": method, "params": parameters})
                .to_string(),
        );
        self.count
    }

    /// The whole response.
    pub fn request(&mut self, method: &str, parameters: Value) -> Value {
        let id = self.post(method, parameters);
        self.response(id)
    }

    pub fn response(&mut self, id: impl Into<Value>) -> Value {
        let id = id.into();
        self.first(|message| message.get("id") == Some(&id) && message.get("method").is_none())
    }

    /// Takes the first message that passes a test, and waits for it if need be.
    pub fn first(&mut self, test: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(place) = self.unread.iter().position(&test) {
                return self.unread.remove(place).unwrap();
            }
            let next = self.output.recv_timeout(PATIENCE);
            self.unread.push_back(
                next.unwrap_or_else(|error| panic!("{error}, after {:#?}", self.unread)),
            );
        }
    }

    pub fn open(&mut self, file: &str, text: &str) {
        self.count += 1;
        let item = json!({"uri": self.uri(file), "languageId": "any", "version": self.count, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": item}));
    }

    /// The range is a line and a column, and another.
    pub fn edit(&mut self, file: &str, [line, character, end_line, end]: [u32; 4], text: &str) {
        self.count += 1;
        let range = json!({"start": {"line": line, "character": character}, "end": {"line": end_line, "character": end}});
        let document = json!({"uri": self.uri(file), "version": self.count});
        let changes = json!([{"range": range, "text": text}]);
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": changes}),
        );
    }

    /// The parameters of a request at a cursor, which suit any method.
    pub fn cursor(&self, file: &str, [line, character]: [u32; 2]) -> Value {
        let position = json!({"line": line, "character": character});
        json!({
            "textDocument": {"uri": self.uri(file)},
            "position": position,
            "positions": [position],
            "range": {"start": position, "end": position},
            "context": {"includeDeclaration": true, "diagnostics": [], "triggerKind": 1},
        })
    }

    /// The result of a request that must not fail.
    pub fn ask(&mut self, method: &str, file: &str, cursor: [u32; 2]) -> Value {
        let response = self.request(&format!("textDocument/{method}"), self.cursor(file, cursor));
        response.get("result").unwrap_or_else(|| panic!("{response}")).clone()
    }

    /// The next messages that are published for a file.
    pub fn diagnostics(&mut self, file: &str) -> Vec<Value> {
        let uri = self.uri(file);
        let published = self.first(|it| {
            it["method"] == "textDocument/publishDiagnostics" && it["params"]["uri"] == uri
        });
        published["params"]["diagnostics"].as_array().unwrap().clone()
    }

    /// The next text that the user is shown.
    pub fn shown(&mut self) -> String {
        self.first(|it| it["method"] == "window/showMessage")["params"]["message"]
            .as_str()
            .unwrap()
            .to_owned()
    }

    pub fn hang_up(&mut self) {
        self.input = None;
    }

    pub fn status(&mut self) -> Option<i32> {
        self.server.wait_timeout(PATIENCE).unwrap().expect("the server does not end").code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}

/// As in `1:4-1:7`.
pub fn span(range: &Value) -> String {
    let at = |end: &str| format!("{}:{}", range[end]["line"], range[end]["character"]);
    format!("{}-{}", at("start"), at("end"))
}

fn read(stream: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        stream.read_line(&mut header).ok().filter(|length| *length > 0)?;
    }
    let length = header.strip_prefix("Content-Length: ").unwrap().trim().parse().unwrap();
    Some(serde_json::from_reader(BufReader::new(stream.take(length))).unwrap())
}
