// How the collectors read the system. They are given these functions, so that tests can describe other machines.
import { readdirSync, readFileSync } from 'node:fs';

/** Reads one of the system's files. A missing file gives an empty text, since machines differ in which they have. */
export type Read = (path: string) => string;

export const readSystemFile: Read = (path) => {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
};

/** Lists one of the system's folders. A missing folder gives an empty list. */
export type List = (path: string) => string[];

export const listSystemFolder: List = (path) => {
  try {
    return readdirSync(path);
  } catch {
    return [];
  }
};
