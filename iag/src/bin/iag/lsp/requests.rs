//! Answers the requests about an open file.

use gen_lsp_types::{
    CodeActionKind, CodeActionParams, DocumentHighlight, DocumentHighlightKind,
    DocumentSymbolParams, ReferenceParams, RenameParams, SelectionRangeParams,
    TextDocumentPositionParams as Cursor, Uri,
};
use iag::editor::{Answers, Occurrence};
use iag::{Error, ErrorKind, Grammar, Options};
use lsp_server::ErrorCode;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::client::Client;
use super::diagnostics::Published;
use super::files::Files;
use super::positions::Positions;
use super::{importers, replies};

/// Why a request has no result.
pub enum Refusal {
    Error(ErrorCode, String),
    /// The file is not open, or its language has no grammar yet. The result is `null`.
    NothingKnown,
}

/// All that a request may need.
pub struct Requests<'s> {
    pub files: &'s mut Files,
    pub published: &'s Published,
    pub client: &'s Client,
    pub language: Option<&'s Grammar>,
    pub options: Options,
}

type Reply = Result<Value, Refusal>;

impl Requests<'_> {
    pub fn answer(&mut self, method: &str, parameters: Value) -> Reply {
        match method.strip_prefix("textDocument/").unwrap_or_default() {
            "codeAction" => Ok(self.fixes(read(parameters)?)),
            "completion" => self.completions(read(parameters)?),
            "definition" => self.definitions(read(parameters)?),
            "documentHighlight" => self.occurrences_here(read(parameters)?),
            "documentSymbol" => self.outline(read(parameters)?),
            "foldingRange" => self.folds(read(parameters)?),
            "hover" => self.hover(read(parameters)?),
            "prepareRename" => self.name_to_rename(read(parameters)?),
            "references" => self.references(read(parameters)?),
            "rename" => self.rename(read(parameters)?),
            "selectionRange" => self.selections(read(parameters)?),
            "semanticTokens/full" => self.highlights(read(parameters)?),
            _ => Err(Refusal::Error(
                ErrorCode::MethodNotFound,
                format!("no method is named `{method}`"),
            )),
        }
    }

    fn fixes(&self, asked: CodeActionParams) -> Value {
        let is_wanted =
            asked.context.only.is_none_or(|kinds| kinds.contains(&CodeActionKind::QuickFix));
        // The places of older messages may have moved.
        let is_current =
            self.files.get(&asked.text_document.uri).is_some_and(|file| file.is_diagnosed);
        json!(if is_wanted && is_current {
            self.published.fixes(&asked.text_document.uri, asked.range)
        } else {
            vec![]
        })
    }

    fn completions(&mut self, cursor: Cursor) -> Reply {
        let (file, positions, offset) = self.at(&cursor)?;
        Ok(json!(replies::completions(file.completions(offset)?, &positions)))
    }

    fn definitions(&mut self, cursor: Cursor) -> Reply {
        let (file, _, offset) = self.at(&cursor)?;
        let places = file.definitions(offset)?;
        let mut locator = self.files.locator();
        Ok(json!(
            (!places.is_empty())
                .then(|| Vec::from_iter(places.iter().map(|it| locator.locate(it))))
        ))
    }

    fn hover(&mut self, cursor: Cursor) -> Reply {
        let as_markdown = self.client.reads_markdown;
        let (file, positions, offset) = self.at(&cursor)?;
        Ok(json!(file.hover(offset)?.map(|hover| replies::hover(hover, as_markdown, &positions))))
    }

    fn occurrences_here(&mut self, cursor: Cursor) -> Reply {
        let name =
            self.files.get(&cursor.text_document.uri).ok_or(Refusal::NothingKnown)?.name.clone();
        let (file, positions, offset) = self.at(&cursor)?;
        let here =
            file.occurrences(offset)?.into_iter().filter(|it| it.place.source.name() == name);
        Ok(json!(Vec::from_iter(here.map(|it| DocumentHighlight {
            range: positions.range(&it.place.range),
            kind: Some(if it.is_definition {
                DocumentHighlightKind::Write
            } else {
                DocumentHighlightKind::Read
            }),
        }))))
    }

    fn references(&mut self, asked: ReferenceParams) -> Reply {
        let mut found = self.occurrences_anywhere(&asked.text_document_position_params, None)?;
        found.retain(|it| asked.context.include_declaration || !it.is_definition);
        let mut locator = self.files.locator();
        Ok(json!(Vec::from_iter(found.iter().map(|it| locator.locate(&it.place)))))
    }

    fn name_to_rename(&mut self, cursor: Cursor) -> Reply {
        let name =
            self.files.get(&cursor.text_document.uri).ok_or(Refusal::NothingKnown)?.name.clone();
        let (file, positions, offset) = self.at(&cursor)?;
        let mut places = file.occurrences(offset)?.into_iter().map(|it| it.place);
        let here = places.find(|it| {
            it.source.name() == name && (it.range.start..=it.range.end).contains(&offset)
        });
        Ok(json!(here.map(|place| positions.range(&place.range))))
    }

    fn rename(&mut self, asked: RenameParams) -> Reply {
        let cursor = &asked.text_document_position_params;
        let (file, _, offset) = self.at(cursor)?;
        if let Some(reason) = file.refuse_rename(offset, &asked.new_name)? {
            return Err(Refusal::Error(ErrorCode::RequestFailed, reason));
        }
        let found = self.occurrences_anywhere(cursor, Some(&asked.new_name))?;
        let mut locator = self.files.locator();
        Ok(json!(replies::edit(
            found.iter().map(|it| (locator.locate(&it.place), &*asked.new_name))
        )))
    }

    fn outline(&mut self, asked: DocumentSymbolParams) -> Reply {
        let (uri, nests) = (&asked.text_document.uri, self.client.nests_symbols);
        let (file, positions) = self.file(uri)?;
        let symbols = file.outline()?;
        Ok(match nests {
            true => json!(replies::nested_symbols(symbols, &positions)),
            false => json!(replies::flat_symbols(symbols, uri, &positions)),
        })
    }

    fn highlights(&mut self, asked: gen_lsp_types::SemanticTokensParams) -> Reply {
        let (file, positions) = self.file(&asked.text_document.uri)?;
        Ok(json!(replies::tokens(&file.highlights()?, &positions)))
    }

    fn folds(&mut self, asked: gen_lsp_types::FoldingRangeParams) -> Reply {
        let (file, positions) = self.file(&asked.text_document.uri)?;
        Ok(json!(replies::folds(&file.folds(), &positions)))
    }

    fn selections(&mut self, asked: SelectionRangeParams) -> Reply {
        let (file, positions) = self.file(&asked.text_document.uri)?;
        let offsets = asked.positions.into_iter().map(|position| positions.offset(position));
        Ok(json!(Vec::from_iter(offsets.map(|offset| replies::selection(
            file.selections(offset),
            offset,
            &positions
        )))))
    }

    fn occurrences_anywhere(
        &mut self,
        cursor: &Cursor,
        new_name: Option<&str>,
    ) -> Result<Vec<Occurrence>, Refusal> {
        let (file, _, offset) = self.at(cursor)?;
        let found = file.occurrences(offset)?;
        let is_input =
            self.files.get(&cursor.text_document.uri).is_some_and(|file| file.is_input());
        if is_input {
            return Ok(found);
        }
        importers::widen(found, new_name, self.files, &self.client.folders)
            .map_err(|reason| Refusal::Error(ErrorCode::RequestFailed, reason))
    }

    fn at(&mut self, cursor: &Cursor) -> Result<(&mut dyn Answers, Positions, usize), Refusal> {
        let (file, positions) = self.file(&cursor.text_document.uri)?;
        let offset = positions.offset(cursor.position);
        Ok((file, positions, offset))
    }

    fn file(&mut self, uri: &Uri) -> Result<(&mut dyn Answers, Positions), Refusal> {
        let positions = self.files.get(uri).map(|file| file.positions(self.files.encoding));
        self.files
            .answers(uri, self.language, &self.options)?
            .zip(positions)
            .ok_or(Refusal::NothingKnown)
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        match error.kind() {
            ErrorKind::Interrupted => {
                Self::Error(ErrorCode::ContentModified, "a newer change came first".to_owned())
            }
            _ => Self::Error(ErrorCode::RequestFailed, error.to_string()),
        }
    }
}

fn read<Parameters: DeserializeOwned>(parameters: Value) -> Result<Parameters, Refusal> {
    serde_json::from_value(parameters)
        .map_err(|error| Refusal::Error(ErrorCode::InvalidParams, error.to_string()))
}
