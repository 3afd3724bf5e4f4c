import { readdirSync, readFileSync } from 'node:fs';

/** Reads one of the system's files. Empty where there is none, since machines differ in which they have. */
export type Read = (path: string) => string;

export const readSystemFile: Read = (path) => {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
};

/** Lists one of the system's folders. Empty where there is none. */
export type List = (path: string) => string[];

export const listSystemFolder: List = (path) => {
  try {
    return readdirSync(path);
  } catch {
    return [];
  }
};
