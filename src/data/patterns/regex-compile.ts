// V8 compiles a pattern in one step that nothing can interrupt, and for some patterns that step takes hours: `(a|)`
// sixty times is enough. A pattern that might be one of those is therefore first compiled in a process that can be
// killed.
import { spawnSync } from 'node:child_process';

/** Below these counts, no pattern was found that takes more than some tens of milliseconds. */
const FEW_TOKENS = 2000;
const FEW_LETTER_CLASSES = 20;
const FEW_CHOICES = 8;

const COMPILE_LIMIT_MS = 100;
const PROCESS_LIMIT_MS = 600;
/** A slow compilation may be due to a busy machine, so a refusal is remembered only for this long. */
const REFUSAL_LASTS_MS = 60_000;
const MAX_VERDICTS = 500;

/**
 * This script prints the CPU time of compiling in milliseconds. V8 compiles once for Latin-1 and once for wider texts.
 */
const TRIAL = `process.on('SIGUSR1', () => {});
const [source, flags] = JSON.parse(require('node:fs').readFileSync(0, 'utf8'));
const before = process.cpuUsage();
try {
  const regex = new RegExp(source, flags);
  for (const text of ['a', '\\u4e2d']) regex.test(text);
} catch {}
console.log(process.cpuUsage(before).user / 1000);`;

const verdicts = new Map<string, { isQuick: boolean; until: number }>();

const isLiteral = (token = ''): boolean => /^(\w$|\\u)/.test(token);
const isLetterClass = (token: string): boolean => token.includes('\\p{L}');

/** Counts the places where the compiler must look down more than one path. */
function choicesIn(tokens: readonly string[]): number {
  let choices = 0;
  let copies = 1;
  for (const [index, token] of tokens.entries()) {
    const previous = tokens[index - 1] ?? '';
    // A choice between words is cheap, because neither of them can be empty.
    const startsWord = isLiteral(tokens[index + 1]) && !/^[*?{]/.test(tokens[index + 2] ?? '');
    if (token === '|' && !(isLiteral(previous) && startsWord)) choices++;
    const isWide = isLetterClass(previous) || previous === ')';
    if (token.startsWith('?')) choices += isWide ? 3 : 1;
    if (/^\{\d+,\d/.test(token)) choices += isWide ? 9 : 2;
    // The compiler writes a repeated group out several times.
    if (previous === ')' && /^[+{]/.test(token)) copies = Math.min(6, copies * (token.startsWith('+') ? 2 : 6));
  }
  return choices * copies;
}

export function mayCompileSlowly(tokens: readonly string[]): boolean {
  if (tokens.length > FEW_TOKENS || choicesIn(tokens) > FEW_CHOICES) return true;
  return tokens.filter(isLetterClass).length > FEW_LETTER_CLASSES;
}

/** Compiles the pattern in a new process, and blocks until that has ended. The answer is cached for each pattern. */
export function compilesQuickly(source: string, flags: string): boolean {
  const input = JSON.stringify([source, flags]);
  const known = verdicts.get(input);
  if (known && performance.now() < known.until) return known.isQuick;
  const { status, stdout } = spawnSync(process.execPath, ['-e', TRIAL], {
    input,
    env: {},
    encoding: 'utf8',
    timeout: PROCESS_LIMIT_MS,
    killSignal: 'SIGKILL',
  });
  const isQuick = status === 0 && Number(stdout) < COMPILE_LIMIT_MS;
  if (verdicts.size >= MAX_VERDICTS) verdicts.clear();
  verdicts.set(input, { isQuick, until: isQuick ? Infinity : performance.now() + REFUSAL_LASTS_MS });
  return isQuick;
}
