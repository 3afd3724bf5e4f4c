import { compile } from './compile.ts';
import { checkTextSize } from './limits.ts';
import type { Program } from './scope.ts';
import type { Syntax } from './syntax/lexer.ts';
import { parse } from './syntax/parser.ts';

const MAX_PROGRAMS = 1000;
const MAX_CHARACTERS = 4 * 1024 * 1024;

/** By source, from the least recently used to the most. */
const programs = new Map<string, { settings: string; program: Program }>();
let characters = 0;

function forget(source: string): void {
  if (programs.delete(source)) characters -= source.length;
}

export function compileCached(source: string, syntax: Syntax = {}): Program {
  checkTextSize(source.length);
  const settings = JSON.stringify(syntax);
  const known = programs.get(source);
  const entry = known?.settings === settings ? known : { settings, program: compile(parse(source, syntax)) };
  forget(source);
  if (source.length > MAX_CHARACTERS) return entry.program;
  programs.set(source, entry);
  characters += source.length;
  for (const oldest of programs.keys()) {
    if (programs.size <= MAX_PROGRAMS && characters <= MAX_CHARACTERS) break;
    forget(oldest);
  }
  return entry.program;
}
