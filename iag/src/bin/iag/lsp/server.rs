//! The server's life from `initialize` to `exit`: it takes each event in turn, and computes messages between them.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use gen_lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
    LogMessageNotification, LogMessageParams, MessageType, ShowMessageNotification,
    ShowMessageParams, Uri,
};
use iag::{ErrorKind, Options};
use lsp_server::{ErrorCode, Notification, Request};
use serde_json::{Value, from_value};

use super::client::Client;
use super::diagnostics::Published;
use super::files::Files;
use super::inbox::{Event, Inbox, Work};
use super::language::Language;
use super::lookout::Lookout;
use super::requests::{Refusal, Requests};
use super::transport::{self, Incoming};
use crate::terminal::wording::with_flags;

/// How many faults of one grammar's `editor` declarations the user is shown.
const MOST_FAULTS: usize = 10;

pub struct Server {
    name: String,
    inbox: Arc<Inbox>,
    lookout: Lookout,
    /// `None` where it is grammars and programs that are served.
    language: Option<Language>,
    options: Options,
    /// For one answer, or for the messages of one file.
    timeout: Duration,
    /// `None` before `initialize`.
    client: Option<Client>,
    is_shut_down: bool,
    files: Files,
    published: Published,
    told_faults: HashSet<String>,
    sent_requests: i32,
}

impl Server {
    pub fn new(
        name: &str,
        language: Option<Language>,
        options: Options,
        timeout: Duration,
    ) -> Self {
        let inbox = Arc::new(Inbox::new(options.monitor()));
        Self {
            name: name.to_owned(),
            lookout: Lookout::start(&inbox, language.as_ref().and_then(Language::watch)),
            inbox,
            language,
            options,
            timeout,
            client: None,
            is_shut_down: false,
            files: Files::default(),
            published: Published::default(),
            told_faults: HashSet::new(),
            sent_requests: 0,
        }
    }

    /// Serves until the client leaves. The status is 0 if it asked for a shutdown first, and 1 otherwise.
    pub fn run(mut self) -> u8 {
        loop {
            self.diagnose();
            match self.inbox.take() {
                Event::Message(Incoming::Notification(notification))
                    if notification.method == "exit" =>
                {
                    break;
                }
                Event::End => break,
                Event::Message(Incoming::Request(request)) => self.request(request),
                Event::Message(Incoming::Notification(notification)) => {
                    self.notification(notification)
                }
                Event::Message(Incoming::Malformed(message)) => message.refuse(),
                Event::Cancelled(id) => transport::respond(id, Err(cancellation())),
                Event::Message(Incoming::Response) | Event::Saved => {}
            }
        }
        let status = u8::from(!self.is_shut_down);
        // Freeing what is known of large files would only keep the editor waiting.
        std::mem::forget(self);
        status
    }

    fn request(&mut self, Request { id, method, params }: Request) {
        let refuse = |code, reason: &str| Err((code, reason.to_owned()));
        let answer = match (&*method, self.client.is_some()) {
            _ if self.is_shut_down => {
                refuse(ErrorCode::InvalidRequest, "the server has been shut down")
            }
            ("initialize", true) => {
                refuse(ErrorCode::InvalidRequest, "the server is initialized already")
            }
            ("initialize", false) if !params.is_object() => {
                refuse(ErrorCode::InvalidParams, "expected an object")
            }
            ("initialize", false) => {
                let client = self.client.insert(Client::new(&params));
                self.files.encoding = client.encoding;
                self.lookout.follow_process(client.process);
                Ok(client.greeting(&self.name))
            }
            (_, false) => refuse(ErrorCode::ServerNotInitialized, "`initialize` comes first"),
            ("shutdown", true) => {
                self.is_shut_down = true;
                Ok(Value::Null)
            }
            (_, true) => match self
                .inbox
                .clone()
                .during(Work::Answering(id.clone()), || self.answer(&method, params))
            {
                (_, true) => Err(cancellation()),
                (Ok(result), _) => Ok(result),
                (Err(Refusal::NothingKnown), _) => Ok(Value::Null),
                (Err(Refusal::Error(code, reason)), _) => Err((code, reason)),
            },
        };
        transport::respond(id, answer);
    }

    fn answer(&mut self, method: &str, parameters: Value) -> Result<Value, Refusal> {
        let uri = parameters["textDocument"]["uri"].as_str().map(Uri::from);
        let mut requests = Requests {
            options: self.limits(),
            files: &mut self.files,
            published: &self.published,
            client: self.client.as_ref().ok_or(Refusal::NothingKnown)?,
            language: self.language.as_ref().and_then(Language::grammar),
        };
        let reply = requests.answer(method, parameters);
        let faults =
            uri.and_then(|uri| Some(self.files.get_mut(&uri)?.take_faults())).unwrap_or_default();
        for fault in faults {
            // One that recurs at other places of the input is not worth a second message.
            let gist =
                fault.diagnostics().first().map(|it| it.message().to_owned()).unwrap_or_default();
            if self.told_faults.len() < MOST_FAULTS && self.told_faults.insert(gist) {
                let lines = fault.diagnostics().iter().map(|it| with_flags(it).to_string());
                tell(MessageType::Warning, Vec::from_iter(lines).join("\n"));
            }
        }
        reply
    }

    /// A notification has no answer, so what is wrong with one goes to the client's log.
    fn notification(&mut self, Notification { method, params }: Notification) {
        if self.client.is_none() || self.is_shut_down {
            return;
        }
        let outcome = match &*method {
            "textDocument/didOpen" => {
                from_value(params).map(|DidOpenTextDocumentParams { text_document: file }| {
                    let is_input = self
                        .language
                        .as_ref()
                        .is_some_and(|language| !language.is_written_in(&file.uri));
                    self.files.open(file.uri, file.version, file.text, is_input);
                })
            }
            "textDocument/didChange" => {
                from_value(params).map(|change: DidChangeTextDocumentParams| {
                    let (file, version) = (
                        change.text_document.text_document_identifier,
                        change.text_document.version,
                    );
                    self.files.change(&file.uri, version, change.content_changes);
                })
            }
            "textDocument/didClose" => {
                from_value(params).map(|DidCloseTextDocumentParams { text_document: file }| {
                    self.files.close(&file.uri);
                    self.published.withdraw(&file.uri, &self.files);
                })
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                return self.files.forget_definitions();
            }
            _ => return,
        };
        if let Err(error) = outcome {
            let message = format!("{method} was ignored: {error}");
            transport::notify::<LogMessageNotification>(LogMessageParams {
                kind: MessageType::Error,
                message,
            });
        }
    }

    /// Brings the grammar and the messages up to date, unless the next event is more pressing.
    fn diagnose(&mut self) {
        if self.client.is_none() || self.is_shut_down {
            return;
        }
        self.reload();
        let is_pressing =
            |event: &Event| event.outdates_work() || event.is_request("textDocument/completion");
        while self.inbox.peek(is_pressing) != Some(true) {
            let Some(uri) =
                self.files.iter().rfind(|file| !file.is_diagnosed).map(|file| file.uri.clone())
            else {
                return;
            };
            let (options, language) =
                (self.limits(), self.language.as_ref().and_then(Language::grammar));
            let (found, _) = self.inbox.during(Work::Diagnosing, || {
                self.files
                    .answers(&uri, language, &options)?
                    .map_or(Ok(Vec::new()), |file| file.diagnostics())
            });
            let found = match found {
                Ok(found) => found,
                Err(error) if error.kind() == ErrorKind::Interrupted => return,
                Err(error) => error.diagnostics().to_vec(),
            };
            self.files.get_mut(&uri).into_iter().for_each(|file| file.is_diagnosed = true);
            self.files
                .get(&uri)
                .into_iter()
                .for_each(|file| self.published.replace(file, found.clone(), &self.files));
        }
    }

    fn reload(&mut self) {
        let Some(news) = self.language.as_mut().and_then(Language::reload) else { return };
        if let Some((kind, message)) = news.message {
            tell(kind, message);
        }
        if news.has_new_grammar {
            self.files.forget_inputs();
            self.told_faults.clear();
            let has_inputs = self.files.iter().any(|file| file.is_input());
            if has_inputs && self.client.as_ref().is_some_and(|client| client.refreshes_highlights)
            {
                self.sent_requests += 1;
                transport::send(Request::new(
                    self.sent_requests.into(),
                    "workspace/semanticTokens/refresh".into(),
                    (),
                ));
            }
        }
    }

    /// For work that starts now.
    fn limits(&self) -> Options {
        self.options.clone().with_deadline(Instant::now().checked_add(self.timeout))
    }
}

fn tell(kind: MessageType, message: String) {
    transport::notify::<ShowMessageNotification>(ShowMessageParams { kind, message });
}

fn cancellation() -> (ErrorCode, String) {
    (ErrorCode::RequestCanceled, "the request was cancelled".to_owned())
}
