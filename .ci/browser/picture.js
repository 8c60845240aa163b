// Takes the README's picture, docs/report.png: `node .ci/browser/picture.js`.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { launch, repository, tsnlint } from "./browser.js";

const WIDTH = 1200;

const scratch = mkdtempSync(join(tmpdir(), "tsnlint-"));
const [network, file] = [join(scratch, "vehicle"), join(scratch, "vehicle.html")];
tsnlint("synth", join(repository, "examples/vehicle"), "--out", network);
tsnlint("report", network, "--out", file);

const browser = await launch();
const page = await browser.newPage({ viewport: { width: WIDTH, height: 2600 } });
await page.goto(pathToFileURL(file).href);
await page.locator("#streams details[open] > summary").click();
await page.locator("#streams summary", { hasText: "wheel-speed" }).click();
await page.getByLabel("Show the route of").selectOption({ label: "wheel-speed" });
await page.mouse.move(0, 0);
const firstGates = await page.locator("#gates details").first().boundingBox();
const height = (firstGates?.y ?? 0) + (firstGates?.height ?? 0);
const clip = { x: 0, y: 0, width: WIDTH, height };
await page.screenshot({ path: join(repository, "docs/report.png"), clip });
await browser.close();
rmSync(scratch, { recursive: true });
