// Drives the inspector's page as a reader would.

import assert from "node:assert/strict";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { after, afterEach, test } from "node:test";
import axe from "axe-core";
import { clickText, launch, read, writePage } from "./support.js";

/** @typedef {import("playwright-core").Page} Page */

const CONSTANTS = {
  "constants.iag": read("tests/fixtures/grammars/constants-agg.iag"),
  "input.txt": "a = b + c;\nb = c + 1;\nc = 100;\n",
};
const LOOPS = {
  "while.iag": read("tests/fixtures/grammars/while.iag"),
  "input.txt": "a = 2;\nwhile a > 0 do\n  b = 2;\n  while b > 0 do b = b - 1; end;\n  a = a - 1;\nend;\n",
};

const folder = fs.mkdtempSync(path.join(os.tmpdir(), "iag-"));
const browser = await launch();
/** @type {string[]} Errors of a script, dialogs, and requests for anything but the page. */
const faults = [];

afterEach(async () => {
  for (const context of browser.contexts()) await context.close();
  assert.deepEqual(faults.splice(0), []);
});

after(async () => {
  await browser.close();
  fs.rmSync(folder, { recursive: true });
});

test("a click links the text and the tree both ways", async () => {
  const page = await open(CONSTANTS);
  await clickText(page, "100");
  assert.equal(await chosenNode(page).textContent(), "Int 100");
  await page.getByRole("treeitem").filter({ hasText: 'name"b"' }).locator(".head").click();
  assert.equal(await covered(page), "b = c + 1;");
  assert.equal(await page.locator("#details h2").textContent(), "Decl 2:1 [0 1 0]");
});

test("the constants settle as the slider moves", async () => {
  const page = await open(CONSTANTS);
  const table = page
    .getByRole("treeitem")
    .first()
    .locator(".row", { hasText: /^table/ });
  const streams = { a: ["eod", "eod", "eod", "201", "201"], c: ["eod", "100", "100", "100", "–"] };
  for (const [name, stream] of Object.entries(streams)) {
    await page.locator("#identifier").selectOption(`"${name}"`);
    for (const [time, value] of stream.entries()) {
      await page.getByRole("slider").fill(String(time));
      assert.equal(await table.locator(".text").textContent(), value, `${name} at time ${time}`);
      const isNew = time > 0 && value !== "–" && value !== stream[time - 1];
      assert.equal((await table.getAttribute("class"))?.includes("changed"), isNew);
    }
    assert.equal(await page.locator("#result").textContent(), `result for "${name}" = ${stream[3]}`);
  }
});

test("two sliders step through an inner and an outer loop", async () => {
  const page = await open(LOOPS);
  await clickText(page, " = b - 1");
  for (const [inner, outer] of [
    [0, 0],
    [1, 0],
    [0, 1],
    [1, 1],
  ]) {
    await page.locator("#t0").fill(String(inner));
    await page.locator("#t1").fill(String(outer));
    assert.equal(await shown(page, "after"), `{"a": ${2 - outer}, "b": ${1 - inner}}`);
  }
  assert.deepEqual(await page.locator("#sliders label").allTextContents(), [
    "while b > 0 do b = b - 1; e… 4:3",
    "while a > 0 do 2:1",
  ]);
  const outer = page.getByRole("treeitem").filter({ hasText: /^Stat a = a - 1/ });
  for (const inner of ["0", "1", "2"]) {
    await page.locator("#t0").fill(inner);
    assert.equal(
      await outer.locator(".row", { hasText: "after" }).locator(".text").textContent(),
      '{"a": 0, "b": 0}',
    );
  }
  assert.equal(await shown(page, "after"), "–");
  await clickText(page, " = a - 1");
  assert.deepEqual(await page.locator("output").allTextContents(), ["1"]);
  await page.locator("#timeline button").first().click();
  assert.deepEqual(await page.locator("output").allTextContents(), ["0"]);
  assert.equal(await shown(page, "after"), '{"a": 1, "b": 0}');
});

test("an inner slider has the turns that ran in the chosen outer turn", async () => {
  const text = "a = 3;\nwhile a > 0 do\n  b = a;\n  while b > 0 do b = b - 1; end;\n  a = a - 2;\nend;\n";
  const page = await open({ ...LOOPS, "input.txt": text });
  await clickText(page, " = b - 1");
  await page.locator("#t0").fill("3");
  await page.locator("#t1").fill("1");
  assert.equal(await page.locator("#t0").getAttribute("max"), "1");
  assert.deepEqual(await page.locator("output").allTextContents(), ["1", "1"]);
});

test("a report leads to its node, and a long map opens", async () => {
  const page = await open({
    "g.iag": `table  report warning odd;
      Top -> Item*  table = {k: length(k) for k in Item*.lex};
      Item -> Id  odd = if lex eq "w7" then {"message": "<b>seven</b>", "hint": "use 8"} fi;`,
    "input.txt": Array.from({ length: 120 }, (_, number) => `w${number}`).join(" "),
  });
  await page.getByText("120 entries").click();
  assert.equal(await page.locator("#entries li").last().innerText(), '"w99": 3');
  const report = page.locator("#report-list button");
  assert.equal(await report.innerText(), "warning 1:22 <b>seven</b>\nhint: use 8");
  await report.click();
  assert.equal(await covered(page), "w7");
  assert.equal(await chosenNode(page).locator(".head").textContent(), "Item w7");
});

test("an attribute with parameters is shown by its calls", async () => {
  const page = await open({
    "g.iag": `v  Top -> Expr  v = Expr.value({"x": 2}) + Expr.value({"x": 5});
      Expr -> Id "!"  value(s) = y * y where y := get(s, Id.lex); end;`,
    "input.txt": "x !",
  });
  await clickText(page, " !");
  assert.equal(await chosenNode(page).locator(".row").textContent(), 'value({"x": 2}) +14');
  await page.locator("#timeline button").last().click();
  assert.equal(await page.locator("#chosen").textContent(), 'value({"x": 5}) = 25');
  assert.match(await page.locator("#demands").innerText(), /y := 5/);
});

test("a long value is shown from where it changed", async () => {
  const text = "alpha = 1000000; beta = 2000000; n = 0; while n < 2 do n = n + 1; end;";
  const page = await open({ ...LOOPS, "input.txt": text });
  await clickText(page, " = n + 1");
  assert.equal(await shown(page, "after"), '{"alpha": 1000000, "beta"…');
  await page.getByRole("slider").fill("1");
  assert.equal(await shown(page, "after"), '…"n": 2}');
});

test("arrows end at the values that were demanded", async () => {
  const page = await open(CONSTANTS);
  await page.getByRole("slider").fill("2");
  await clickText(page, " + c");
  assert.equal(await page.locator("#chosen").textContent(), "value = 201");
  assert.deepEqual(await page.locator(".demanded").allTextContents(), ["value101", "value100"]);
  const [tips, rows] = [await boxes(page, "#arrows .tip"), await boxes(page, ".demanded")];
  assert.equal(tips.length, 2);
  tips.forEach((tip, number) => {
    const row = rows[number];
    assert.ok(row.top < tip.top && tip.bottom < row.bottom);
    assert.ok(Math.min(Math.abs(tip.right - row.left), Math.abs(tip.left - row.right)) < 3);
  });
  await page.locator("#demands button").first().click();
  assert.deepEqual(await page.locator(".tag").allTextContents(), ["lex", '"b": 101']);
  await page.locator("#demands button").last().click();
  assert.equal(await page.locator("#chosen").textContent(), "table = 101");
  assert.equal(await page.locator("#identifier").inputValue(), '"b"');
});

test("an eod leads to where it arose", async () => {
  const page = await open({
    "g.iag": "total  Sum -> Term '+' Term  total = value$0 + value$1;  Term -> Int  value = 1; | Id",
    "input.txt": "1 + x",
  });
  await page.getByRole("button", { name: "Go to where the eod arose" }).click();
  assert.match(await page.locator("#details").innerText(), /`value` has no definition at \[1\] Term 1:5/);
});

test("the keyboard alone reaches nodes, values and times", async () => {
  const page = await open(CONSTANTS);
  const press = async (/** @type {string[]} */ ...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press("Tab", "Tab", "Tab", "ArrowRight");
  assert.equal(await page.locator("output").textContent(), "1");
  for (let tabs = 0; (await page.locator(".node:focus").count()) === 0; tabs++) {
    assert.ok(tabs < 20, "Tab never reaches the tree");
    await press("Tab");
  }
  await press("ArrowDown", "ArrowDown", "ArrowRight", "ArrowDown");
  assert.equal(await covered(page), "b = c + 1;");
  assert.equal(await page.locator("#chosen").textContent(), 'name = "b"');
  await press("Enter");
  assert.equal(await page.locator("#chosen").textContent(), "value = 101");
  await press("[");
  assert.equal(await page.locator("#chosen").textContent(), "value = eod");
});

test("text from the input and the grammar stays text", async () => {
  const markup = "</script><!--<script>alert(1)</script><img src=x onerror=alert(2)> /*DATA*/ &amp; é😀";
  const page = await open({
    "<b>.iag": `table ati lex$0  token Text = \`.+\`;  Line -> Text  table = idindex ++ "</script></style>";`,
    "<i>.txt": markup,
  });
  assert.equal(await page.locator("#text").textContent(), markup);
  assert.equal(await page.locator("h1").textContent(), "<i>.txt by <b>.iag");
  assert.equal(await page.locator("#result b").textContent(), `"${markup}</script></style>"`);
  await page.locator("#demands button").last().click();
  assert.equal(await page.locator("#details pre").textContent(), 'table = idindex ++ "</script></style>"');
  assert.equal(await page.locator("img, i, script").count(), 2);
});

test("a run that never settles is shown as far as it got", async () => {
  const page = await open({ ...LOOPS, "input.txt": "n = 0; while n + 1 > 0 do n = n + 1; end;" });
  const notices = await page.locator("#notices").innerText();
  assert.match(notices, /The result is unfinished/);
  assert.match(notices, /The values were cut to 20000 of \d+/);
  await clickText(page, " = n + 1");
  await page.getByRole("slider").fill("41");
  assert.equal(await shown(page, "after"), '{"n": 42}');
});

test("a large tree is cut, and the page says so", async () => {
  const page = await open({ ...LOOPS, "input.txt": `n = 0;${" ".repeat(400)}\n`.repeat(600) });
  assert.match(await page.locator("#notices").innerText(), /The tree was cut to \d+ of its 3002 nodes/);
  assert.match(await page.locator("#notices").innerText(), /The text was cut/);
  assert.equal(await page.locator("#result").textContent(), 'result = {"n": 0}');
  assert.ok((await page.getByRole("treeitem").count()) <= 2000);
});

for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
  test(`it is legible and labelled in ${colorScheme}, and no boxes overlap`, async () => {
    const page = await open(LOOPS, colorScheme);
    await clickText(page, " = b - 1");
    await page.locator("#t0").fill("1");
    const background = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    assert.equal(background === "rgb(255, 255, 255)", colorScheme === "light");
    /** @type {import("axe-core").AxeResults} */
    const { violations } = await page.evaluate(`${axe.source}; axe.run()`);
    assert.deepEqual(
      violations.flatMap(({ id, nodes }) => nodes.map((it) => `${id}: ${it.html}`)),
      [],
    );
    const all = await boxes(page, ".node");
    all.forEach((one, number) => {
      for (const other of all.slice(0, number)) {
        assert.ok(
          one.left > other.right ||
            other.left > one.right ||
            one.top > other.bottom ||
            other.top > one.bottom,
        );
      }
    });
  });
}

/**
 * @param {Record<string, string>} files
 * @param {"light" | "dark"} colorScheme
 */
async function open(files, colorScheme = "light") {
  const address = writePage(folder, files);
  const page = await browser.newPage({ colorScheme, offline: true, viewport: { width: 1400, height: 900 } });
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
  page.on("request", (request) => request.url() !== address && faults.push(request.url()));
  await page.goto(address);
  return page;
}

/** @param {Page} page */
function chosenNode(page) {
  return page.getByRole("treeitem", { selected: true });
}

/**
 * A value on the chosen node.
 * @param {Page} page
 * @param {string} name
 */
function shown(page, name) {
  return chosenNode(page).locator(".row", { hasText: name }).locator(".text").textContent();
}

/** @param {Page} page */
async function covered(page) {
  return (await page.locator("#text .covered").allTextContents()).join("");
}

/**
 * @param {Page} page
 * @param {string} selector
 * @returns {Promise<DOMRect[]>}
 */
function boxes(page, selector) {
  return page.locator(selector).evaluateAll((all) => all.map((it) => it.getBoundingClientRect().toJSON()));
}
