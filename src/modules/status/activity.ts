// What runs on the machine, and who is logged in.
import { pythonRegex } from '../../data/patterns/regex.ts';
import { param, text } from '../../data/schema/types.ts';
import { dict, type Fields } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';
import { sampleProcesses } from '../../system/information/index.ts';
import { listProcesses, shownCommand } from '../../system/process/table.ts';
import { toolOutput } from '../../system/process/tool.ts';

export const procs = define({
  doc: 'Give the user and the command line of each process, by its id.',
  params: {},
  async run(_, { signal }) {
    const all = await sampleProcesses(signal);
    return new Map(all.map((usage) => [String(usage.pid), dict({ user: usage.user, cmd: shownCommand(usage) })]));
  },
});

export const pid = define({
  doc: "Give the ids of the processes whose command line matches, one to a line. The minion's own is left out.",
  example: "'nginx: master'",
  params: { sig: param(text, "A regular expression in Python's syntax.") },
  async run({ sig }) {
    const pattern = pythonRegex(sig);
    const found = (await listProcesses()).filter(
      (entry) => entry.pid !== process.pid && pattern.test(shownCommand(entry)),
    );
    return found.map((entry) => entry.pid).join('\n');
  },
});

/** Versions of w differ in their columns, and some leave cells empty. So each cell is found by its heading's place. */
function loginOf(headings: string, line: string): Fields {
  function cellUnder(heading: string): string {
    const start = headings.indexOf(heading);
    const overlaps = (word: RegExpExecArray): boolean =>
      word.index < start + heading.length && word.index + word[0].length > start;
    return [...line.matchAll(/\S+/g)].find(overlaps)?.[0] ?? '';
  }
  const commandStart = headings.indexOf('WHAT');
  return {
    idle: cellUnder('IDLE'),
    jcpu: cellUnder('JCPU'),
    login: cellUnder('LOGIN@'),
    pcpu: cellUnder('PCPU'),
    tty: cellUnder('TTY'),
    user: cellUnder('USER'),
    what: line.slice(commandStart).trim(),
  };
}

export const w = define({
  doc: 'List the logins, each with its user, terminal, times and current command. It needs the program w.',
  params: {},
  async run(_, { signal }) {
    // The first line is a summary of the machine's load.
    const [, headings = '', ...logins] = (await toolOutput(['w'], signal)).split('\n');
    return logins.map((line) => loginOf(headings, line));
  },
});
