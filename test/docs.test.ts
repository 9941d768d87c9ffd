import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, describe, expect, it, vi } from "vitest";

const root = fileURLToPath(new URL("..", import.meta.url));
const pages = [
  "README.md",
  ...readdirSync(join(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
// Inside the project, where "milliner" resolves.
mkdirSync(join(root, "out"), { recursive: true });
const folder = mkdtempSync(join(root, "out", "docs-"));
afterAll(() => rmSync(folder, { recursive: true }));

describe.each(pages)("%s", (page) => {
  const text = readFileSync(join(root, page), "utf8");

  it("links only to files that exist", () => {
    const links = Array.from(text.matchAll(/\]\((?!https?:|#)([^)#]+)/g), ([, path]) =>
      join(root, dirname(page), path),
    );
    expect(links.filter((path) => !existsSync(path))).toEqual([]);
  });

  for (const [index, [, code]] of [...text.matchAll(/^```ts\n(.*?)^```/gms)].entries()) {
    it(`runs its program ${index + 1}`, async () => {
      const file = join(folder, `${page.replaceAll(/\W/g, "-")}-${index}.ts`);
      writeFileSync(file, code);
      const log = vi.spyOn(console, "log").mockImplementation(() => {});
      process.chdir(folder);
      try {
        await import(file);
        expect(log.mock.calls.flat().filter((value) => value === undefined || Number.isNaN(value))).toEqual([]);
      } finally {
        process.chdir(root);
        log.mockRestore();
      }
    });
  }
});

it("documents every error code", () => {
  const codes = readFileSync(join(root, "packages/core/src/errors.ts"), "utf8").match(/(?<=\| ")[A-Z_]+/g);
  const documented = readFileSync(join(root, "docs/errors.md"), "utf8").match(/(?<=^\| `)[A-Z_]+/gm);
  expect(documented).toEqual(codes);
});
