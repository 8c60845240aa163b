// Starts Chromium, and makes the pages that it opens.

import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

export const repository = fileURLToPath(new URL("../..", import.meta.url));

/** These keep Chromium off the network. */
const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/**
 * The browser that the variable CHROMIUM names, or else the one on the PATH.
 * @returns {Promise<import("playwright-core").Browser>}
 */
export function launch() {
  const places = (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? places.find((place) => existsSync(place));
  if (!executablePath) throw new Error("chromium is not on the PATH, and CHROMIUM is not set");
  return chromium.launch({ executablePath, args: FLAGS });
}

/**
 * Runs the binary that the variable TSNLINT names, or else the debug build. A network may fail.
 * @param {string[]} args
 */
export function tsnlint(...args) {
  const binary = process.env.TSNLINT ?? join(repository, "target/debug/tsnlint");
  const { status, stderr, error } = spawnSync(binary, args, { encoding: "utf8" });
  if (status !== 0 && status !== 1) throw error ?? new Error(stderr);
}
