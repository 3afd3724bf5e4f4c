// Appends lines to a log file.
import fs from 'node:fs';
import path from 'node:path';
import { codeOf } from '../../data/errors/errors.ts';

const MODE = 0o640;

/**
 * Appends to a log that a daemon shares with operators' commands. If root creates the file, it goes to the owner of its
 * folder: a daemon that runs as that user could not write to it otherwise.
 */
export function appendToLog(file: string, line: string): void {
  const folder = path.dirname(file);
  fs.mkdirSync(folder, { recursive: true });
  if (process.getuid?.() === 0) createFor(fs.statSync(folder), file);
  fs.appendFileSync(file, line, { mode: MODE });
}

function createFor({ uid, gid }: fs.Stats, file: string): void {
  if (uid === 0) return;
  let created: number;
  try {
    created = fs.openSync(file, 'wx', MODE);
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return;
    throw error;
  }
  try {
    fs.fchownSync(created, uid, gid);
  } finally {
    fs.closeSync(created);
  }
}
