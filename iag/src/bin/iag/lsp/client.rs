//! What the client and the server say of themselves when they meet.

use std::path::PathBuf;

use gen_lsp_types::Uri;
use iag::editor::Class;
use serde_json::{Value, json};

use super::positions::Encoding;
use super::uri;

/// What the client can take. A part of its description that is missing or malformed counts as "no".
pub struct Client {
    pub encoding: Encoding,
    pub reads_markdown: bool,
    pub nests_symbols: bool,
    /// Whether it can be asked to fetch the highlighting again.
    pub refreshes_highlights: bool,
    pub process: Option<i32>,
    /// The folders of its workspace.
    pub folders: Vec<PathBuf>,
}

impl Client {
    /// Reads the parameters of `initialize`.
    pub fn new(parameters: &Value) -> Self {
        let capability =
            |path: &str| parameters["capabilities"].pointer(path).unwrap_or(&Value::Null);
        let words = |path| {
            capability(path)
                .as_array()
                .map(|it| Vec::from_iter(it.iter().filter_map(Value::as_str)))
        };
        let encodings = words("/general/positionEncodings").unwrap_or_default();
        let folders = parameters["workspaceFolders"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|folder| &folder["uri"]);
        let folders = folders.chain([&parameters["rootUri"]]).filter_map(Value::as_str);
        Self {
            encoding: encodings.into_iter().find_map(Encoding::named).unwrap_or_default(),
            reads_markdown: words("/textDocument/hover/contentFormat")
                .is_none_or(|it| it.contains(&"markdown")),
            nests_symbols: capability(
                "/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport",
            ) == true,
            refreshes_highlights: capability("/workspace/semanticTokens/refreshSupport") == true,
            process: parameters["processId"]
                .as_i64()
                .and_then(|id| id.try_into().ok())
                .filter(|id| *id > 0),
            folders: folders.filter_map(|folder| uri::to_path(&Uri::from(folder))).collect(),
        }
    }

    /// The result of `initialize`. It offers every feature, since the grammar may gain one while it runs.
    pub fn greeting(&self, server_name: &str) -> Value {
        const INCREMENTAL: u8 = 2;
        let token_types = Vec::from_iter(Class::ALL.iter().map(|(_, name)| name));
        json!({
            "serverInfo": {"name": server_name, "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "positionEncoding": self.encoding.name(),
                "textDocumentSync": {"openClose": true, "change": INCREMENTAL, "save": true},
                "codeActionProvider": {"codeActionKinds": ["quickfix"]},
                "completionProvider": {"triggerCharacters": ["."]},
                "definitionProvider": true,
                "documentHighlightProvider": true,
                "documentSymbolProvider": true,
                "foldingRangeProvider": true,
                "hoverProvider": true,
                "referencesProvider": true,
                "renameProvider": {"prepareProvider": true},
                "selectionRangeProvider": true,
                "semanticTokensProvider": {"legend": {"tokenTypes": token_types, "tokenModifiers": []}, "full": true},
            },
        })
    }
}
