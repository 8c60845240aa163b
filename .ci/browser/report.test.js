// Drives the page that `tsnlint report` writes, in a real browser.

import assert from "node:assert/strict";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { launch, repository, tsnlint } from "./browser.js";

/** @typedef {import("playwright-core").Page} Page */

const MARKUP = "<img src=x onerror=alert(1)>";

// Two bridges in a line. As text, the deadlines would sort in another order than they do as times.
const LINKS = `a,b,speed
plc,sw1:p1,100 Mbit/s
sw1:p2,sw2:p0,100 Mbit/s
sw2:p1,drive,100 Mbit/s
sw2:p10,panel,100 Mbit/s
`;
const STREAMS = `name,talker,listeners,size,period,deadline,priority
axis10,plc,drive,100,1 ms,900 us,5
axis2,plc,drive;panel,100,1 ms,10 ms,5
late,drive,panel,100,1 ms,1 us,5
${MARKUP},panel,plc,100,1 ms,,5
`;

const scratch = mkdtempSync(join(tmpdir(), "tsnlint-"));
const browser = await launch();
after(async () => {
  await browser.close();
  rmSync(scratch, { recursive: true });
});

/**
 * The address of the page of a network in the scratch folder.
 * @param {string} name
 * @returns {string}
 */
function report(name) {
  const file = join(scratch, `${name}.html`);
  tsnlint("report", join(scratch, name), "--out", file);
  return pathToFileURL(file).href;
}

mkdirSync(join(scratch, "line"));
writeFileSync(join(scratch, "line/links.csv"), LINKS);
writeFileSync(join(scratch, "line/streams.csv"), STREAMS);
const line = report("line");
tsnlint("synth", join(repository, "examples/vehicle"), "--out", join(scratch, "vehicle"));
const vehicle = report("vehicle");

// A second link to the listener, and a copy of the stream over it.
cpSync(join(repository, "fixtures/commands/line"), join(scratch, "copies"), { recursive: true });
const topology = join(scratch, "copies/network.xml");
const withCopies = readFileSync(topology, "utf8")
  .replace("<stream>", "<link><a>s1:p3</a><b>c:eth1</b></link><stream>")
  .replace("</stream>", "<route>a s1 c</route><route>a s1 s2 c</route></stream>");
writeFileSync(topology, withCopies);
const copies = report("copies");

/**
 * A test on a page, which also fails if the page loads anything or reports an error.
 * @param {string} name
 * @param {string} address
 * @param {(page: Page) => Promise<void>} steps
 * @param {import("playwright-core").BrowserContextOptions} options
 */
function onPage(name, address, steps, options = {}) {
  test(name, async () => {
    const page = await browser.newPage(options);
    /** @type {string[]} */
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => faults.push(message.text()));
    page.on("request", (request) => request.url() === address || faults.push(request.url()));
    await page.goto(address);
    await steps(page);
    await page.close();
    assert.deepEqual(faults, []);
  });
}

/**
 * One column of the streams that are shown.
 * @param {Page} page
 * @param {number} column from 1
 * @returns {Promise<string[]>}
 */
function shown(page, column) {
  return page
    .locator(`#streams details:visible > summary > :nth-child(${column})`)
    .allTextContents();
}

/**
 * The names of the nodes that stand out on the map, in alphabetical order.
 * @param {Page} page
 * @returns {Promise<string[]>}
 */
async function nodesOnRoute(page) {
  return (await page.locator(".on-route text").allTextContents()).sort();
}

onPage("a search finds streams by name, by node and by port", line, async (page) => {
  /** @type {[string, string[]][]} */
  const searches = [
    ["AXIS", ["axis10", "axis2", "axis2"]],
    ["axis panel", ["axis2"]],
    ["sw2:p1", ["axis10", "axis2", "axis2", "late"]],
    ['"sw2:p1"', ["axis10", "axis2"]],
    ["onerror", [MARKUP]],
    ["nothing", []],
  ];
  for (const [query, names] of searches) {
    await page.getByLabel("Search streams").fill(query);
    assert.deepEqual((await shown(page, 1)).sort(), names, query);
    assert.equal(await page.locator("#streams output").textContent(), `${names.length} of 5 match`);
  }
  await page.getByLabel("Search streams").fill("");
  assert.equal((await shown(page, 1)).length, 5);
});

onPage("a heading sorts up, then down, and then restores the order", line, async (page) => {
  const original = await shown(page, 1);
  const heading = (/** @type {string} */ name) =>
    page.locator("#streams .headings").getByRole("button", { name });
  await heading("Deadline").click();
  assert.deepEqual(await shown(page, 6), ["1 µs", "900 µs", "10 ms", "10 ms", "-"]);
  await heading("Deadline").click();
  assert.deepEqual(await shown(page, 6), ["10 ms", "10 ms", "900 µs", "1 µs", "-"]);
  await heading("Deadline").click();
  assert.deepEqual(await shown(page, 1), original);
  await heading("Stream").click();
  assert.deepEqual(await shown(page, 1), [MARKUP, "axis2", "axis2", "axis10", "late"]);
});

onPage("a table is searched and sorted too", vehicle, async (page) => {
  const names = () => page.locator("#offsets tbody tr:visible > :first-child").allTextContents();
  await page.locator("#offsets").getByRole("button", { name: "Stream" }).click();
  assert.deepEqual(await names(), ["brake-command", "wheel-speed"]);
  await page.getByLabel("Search offsets").fill("wheel");
  assert.deepEqual(await names(), ["wheel-speed"]);
});

onPage("the map shows a stream's route", line, async (page) => {
  const choice = page.getByLabel("Show the route of");
  await choice.selectOption({ label: "late" });
  assert.deepEqual(await nodesOnRoute(page), ["drive", "panel", "sw2"]);
  assert.match((await page.locator("#routes li").first().textContent()) ?? "", /sw2:p10 → panel$/);
  // The line starts in the talker's box.
  const starts = await page.locator("#route path").evaluate((path) => {
    const talker = document.querySelector("[data-name=drive] rect");
    if (!(path instanceof SVGPathElement && talker instanceof SVGRectElement)) return false;
    return talker.isPointInFill(path.getPointAtLength(0));
  });
  assert.ok(starts);

  const row = page.locator("#streams details", { hasText: "axis2" }).first();
  await row.locator("summary").click();
  await row.getByText("Show it on the map").click();
  assert.deepEqual(await nodesOnRoute(page), ["drive", "panel", "plc", "sw1", "sw2"]);
  assert.equal(await page.locator("#route path").count(), 2);

  await choice.selectOption({ label: "no stream" });
  assert.deepEqual(await nodesOnRoute(page), []);
  assert.equal(await page.locator("#route path").count(), 0);
});

onPage("each path of a replicated stream has a colour of its own", copies, async (page) => {
  await page.getByLabel("Show the route of").selectOption({ label: "brake" });
  const captions = await page.locator("#routes li:has(i)").allTextContents();
  assert.deepEqual(captions.sort(), ["a:eth0 → s1:p2 → s2:p1 → c", "a:eth0 → s1:p3 → c"]);
  const colours = await page
    .locator("#route path")
    .evaluateAll((paths) => paths.map((path) => getComputedStyle(path).stroke));
  assert.equal(new Set(colours).size, 2);
});

onPage("a node lists its streams, and a link opens a row that is hidden", line, async (page) => {
  await page.locator("#topology [data-name=plc]").click();
  assert.deepEqual((await shown(page, 1)).sort(), [MARKUP, "axis10", "axis2", "axis2"]);
  await page.locator("#findings").getByText("Its bound, hop by hop").first().click();
  assert.ok(await page.getByText("Route: drive → sw2 → panel.").isVisible());
});

onPage(
  "without script all is there, and no control is dead",
  vehicle,
  async (page) => {
    assert.equal((await shown(page, 1)).length, 6);
    await page.locator("#streams summary", { hasText: "wheel-speed" }).click();
    assert.ok(await page.locator("#streams details[open] .journey").isVisible());
    for (const part of [".basis", "#gates .entries", "#offsets td", "#shapers td", "#inputs td"]) {
      assert.ok(await page.locator(part).first().isVisible(), part);
    }
    assert.equal(
      await page.locator("input[type=search], select, button, .to-map:visible").count(),
      0,
    );
  },
  { javaScriptEnabled: false },
);
