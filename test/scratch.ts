import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { onTestFinished } from 'vitest';

/** Contents by relative path. A path that ends in `/` is a folder, and text that starts with `#!` is executable. */
export type Files = Record<string, string | Uint8Array>;

export function writeFiles(folder: string, files: Files): void {
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(folder, name);
    const isFolder = name.endsWith('/');
    fs.mkdirSync(isFolder ? file : path.dirname(file), { recursive: true, mode: 0o755 });
    if (isFolder) continue;
    fs.writeFileSync(file, content, { mode: typeof content === 'string' && content.startsWith('#!') ? 0o755 : 0o644 });
  }
}

/** A temporary folder that holds `files`, removed when the current test ends. */
export function scratch(files: Files = {}): string {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'brine-test-')));
  onTestFinished(() => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  writeFiles(folder, files);
  return folder;
}
