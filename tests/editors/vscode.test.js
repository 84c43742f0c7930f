// Runs the VS Code extension against stand-ins for the editor and its language client.

const assert = require("node:assert/strict");
const Module = require("node:module");
const path = require("node:path");
const { test } = require("node:test");

const running = new Set();
let settings = {};
let onChange;

class LanguageClient {
  constructor(name, { command, args }, { documentSelector }) {
    this.server = { line: [command, ...args], files: documentSelector };
  }
  async start() {
    if (this.server.line.at(-1).endsWith("missing.iag")) throw new Error("no such file");
    running.add(this.server);
  }
  async stop() {
    running.delete(this.server);
  }
}

const vscode = {
  workspace: {
    workspaceFolders: [{ uri: { fsPath: path.resolve("/project") } }],
    getConfiguration: () => ({ get: (key, usual) => settings[key] ?? usual }),
    onDidChangeConfiguration: (listener) => (onChange = listener),
  },
};

const standIns = { vscode, "vscode-languageclient/node": { LanguageClient } };
const load = Module._load;
Module._load = (name, ...rest) => standIns[name] ?? load(name, ...rest);
const extension = require("../../iag/editors/vscode/extension.js");

test("a server runs for grammars, and one for each ending in the settings", async () => {
  await extension.activate({ subscriptions: [] });
  assert.deepEqual([...running], [{ line: ["iag", "lsp"], files: [{ language: "iag" }] }]);

  settings = { command: "/opt/iag", languages: { ".x": "missing.iag", ".tig": "my grammars/tiger.iag" } };
  await onChange({ affectsConfiguration: (section) => section === "iag" });
  assert.deepEqual(
    [...running],
    [
      { line: ["/opt/iag", "lsp"], files: [{ language: "iag" }] },
      {
        line: ["/opt/iag", "lsp", path.resolve("/project/my grammars/tiger.iag")],
        files: [{ scheme: "file", pattern: "**/*.tig" }],
      },
    ],
  );

  await extension.deactivate();
  assert.equal(running.size, 0);
});
