// Writes pages with the built `iag`, and opens them in Chromium.

import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

export const root = fileURLToPath(new URL("../..", import.meta.url));

/** With these, a page is the same on a slow machine. */
const LIMITS = ["--timeout", "300", "--max-search", "3000"];

export function launch() {
  const onPath = (process.env.PATH ?? "")
    .split(path.delimiter)
    .map((folder) => path.join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM || onPath.find((file) => fs.existsSync(file));
  if (!executablePath) throw new Error("put chromium on PATH, or name a browser in CHROMIUM");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** @param {string} name From the top of the repository. */
export function read(name) {
  return fs.readFileSync(path.join(root, name), "utf8");
}

/**
 * Writes the page of a grammar and an input, and gives its address.
 * @param {string} folder
 * @param {Record<string, string>} files The grammar and then the input, by name.
 */
export function writePage(folder, files) {
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), text);
  const iag = process.env.IAG ?? path.join(root, "target/debug/iag");
  const command = ["inspect", ...Object.keys(files), "--html", "page.html", ...LIMITS];
  const { status, stderr, error } = spawnSync(iag, command, { cwd: folder, encoding: "utf8" });
  if (status !== 0) throw error ?? new Error(stderr);
  return pathToFileURL(path.join(folder, "page.html")).href;
}

/**
 * Clicks the input at the start of some text.
 * @param {import("playwright-core").Page} page
 * @param {string} text
 */
export async function clickText(page, text) {
  const pieces = page.locator("#text span");
  const texts = await pieces.allTextContents();
  let offset = texts.join("").indexOf(text);
  if (offset < 0) throw new Error(`the input has no ${text}`);
  await pieces.nth(texts.findIndex((piece) => (offset -= piece.length) < 0)).click();
}
