// Starts `iag lsp` for grammars, and `iag lsp GRAMMAR` for each language that the settings name.

const path = require("node:path");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient[]} */
let clients = [];
/** Each restart waits for the one before. */
let latest = Promise.resolve();

/** @param {vscode.ExtensionContext} context */
function activate(context) {
  context.subscriptions.push(
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("iag") && restart()),
  );
  return restart();
}

/** @returns {Promise<void>} */
function deactivate() {
  return latest.then(stop);
}

/** @returns {Promise<void>} */
function restart() {
  return (latest = latest.then(stop).then(start));
}

/** A server that fails to start is reported by its client, and keeps no other from starting. */
async function start() {
  const settings = vscode.workspace.getConfiguration("iag");
  const command = settings.get("command", "iag");
  const folder = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath ?? "";
  /** @type {Record<string, string>} */
  const languages = settings.get("languages", {});
  clients = [
    new LanguageClient("iag", { command, args: ["lsp"] }, { documentSelector: [{ language: "iag" }] }),
  ];
  for (const [ending, grammar] of Object.entries(languages)) {
    const pattern = `**/*.${ending.replace(/^\*?\./, "")}`;
    const args = ["lsp", path.resolve(folder, grammar)];
    const documentSelector = [{ scheme: "file", pattern }];
    clients.push(new LanguageClient(`iag (${ending})`, { command, args }, { documentSelector }));
  }
  await Promise.allSettled(clients.map((client) => client.start()));
}

async function stop() {
  await Promise.allSettled(clients.splice(0).map((client) => client.stop()));
}

module.exports = { activate, deactivate };
