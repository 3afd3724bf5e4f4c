// Checks that each relative link in the manual leads to a file, and to a heading if it names one.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';

const PROJECT = path.resolve(import.meta.dirname, '../..');
const MANUAL = fs
  .readdirSync(path.join(PROJECT, 'docs'), { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.md'))
  .map((name) => path.join('docs', name));
const PAGES = ['README.md', 'reactor/README.md', 'deploy/cluster/README.md', ...MANUAL];

/** The page without its code blocks, in which neither links nor headings count. */
function proseOf(page: string): string {
  return fs.readFileSync(path.join(PROJECT, page), 'utf8').replace(/^ *```.*?^ *```/gms, '');
}

/** The anchors that GitHub makes of a page's headings. It numbers a heading that repeats an earlier one. */
function anchorsOf(page: string): string[] {
  const slugs = Array.from(proseOf(page).matchAll(/^#+ (.+)$/gm), ([, heading = '']) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, index) => {
    const repeats = slugs.slice(0, index).filter((earlier) => earlier === slug).length;
    return repeats === 0 ? slug : `${slug}-${repeats}`;
  });
}

/** Each relative link of a page, with its file as a path from the project's folder. */
function linksOf(page: string): { written: string; file: string; anchor: string | undefined }[] {
  const withoutCode = proseOf(page).replace(/`[^`\n]*`/g, '');
  return Array.from(withoutCode.matchAll(/\]\(([^)\s]+)\)/g), ([, written = '']) => written)
    .filter((written) => !/^[a-z]+:/.test(written))
    .map((written) => {
      const [relative, anchor] = written.split('#');
      return { written, file: relative ? path.join(path.dirname(page), relative) : page, anchor };
    });
}

test('every relative link leads to a file, and to a heading if it names one', () => {
  const broken = PAGES.flatMap((page) =>
    linksOf(page)
      .filter(({ file, anchor }) => {
        if (!fs.existsSync(path.join(PROJECT, file))) return true;
        return anchor !== undefined && !anchorsOf(file).includes(anchor);
      })
      .map(({ written }) => `${page}: ${written}`),
  );
  expect(broken).toEqual([]);
});

test('a reader can reach every page from the README', () => {
  // A loop over a set also visits what is added on the way.
  const reached = new Set(['README.md']);
  for (const page of reached) {
    for (const { file } of linksOf(page)) if (PAGES.includes(file)) reached.add(file);
  }
  expect(PAGES.filter((page) => !reached.has(page))).toEqual([]);
});
