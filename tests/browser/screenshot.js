// Takes docs/inspector.png: `cargo build && node tests/browser/screenshot.js`.

import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { clickText, launch, read, root, writePage } from "./support.js";

const folder = fs.mkdtempSync(path.join(os.tmpdir(), "iag-"));
const browser = await launch();
const page = await browser.newPage({ viewport: { width: 1280, height: 690 }, deviceScaleFactor: 1.5 });
const files = {
  "constants.iag": read("examples/constants/constants.iag"),
  "prices.txt": "total = net + tax;\ntax = 2 * 10;\nnet = 100;\n",
};
await page.goto(writePage(folder, files));
await page.getByLabel("identifier", { exact: true }).selectOption('"total"');
for (const label of await page.locator("#shown label").all()) {
  await label.setChecked(["known", "table", "value"].includes(await label.innerText()));
}
await page.locator("#t0").fill("1");
await clickText(page, " + ");
await page.mouse.move(0, 0);
await page.screenshot({ path: path.join(root, "docs/inspector.png") });
await browser.close();
fs.rmSync(folder, { recursive: true });
