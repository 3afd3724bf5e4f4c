// Lists the processes of this machine from /proc.
import { readdirSync, readFileSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { codeOf } from '../../data/errors/errors.ts';

export interface ProcessEntry {
  readonly pid: number;
  readonly name: string;
  /** The real user id. */
  readonly uid: number;
  /** The kernel's letter: R, S, Z and so on. */
  readonly state: string;
  /** The command line, which is empty for kernel threads and zombies. */
  readonly argv: readonly string[];
}

/** The kernel cuts a process's name to this length. */
const NAME_LENGTH = 15;

export async function listProcesses(proc = '/proc'): Promise<ProcessEntry[]> {
  const pids = (await readdir(proc)).filter((name) => /^\d+$/.test(name)).map(Number);
  const entries: ProcessEntry[] = [];
  for (const pid of pids.sort((a, b) => a - b)) {
    try {
      entries.push(await readProcess(proc, pid));
    } catch (error) {
      // The process has ended meanwhile, or is hidden from this user.
      if (!['ENOENT', 'ESRCH', 'EACCES', 'EPERM'].includes(codeOf(error) ?? '')) throw error;
    }
  }
  return entries;
}

/** Gives the command line as `ps` shows it: on one line, and as the name in brackets for a process that has none. */
export function shownCommand({ argv, name }: ProcessEntry): string {
  return argv.length > 0 ? argv.join(' ').replaceAll('\n', ' ') : `[${name}]`;
}

/** Gives the command lines of a process and of all its descendants, as far as they can be seen. */
export function commandLinesFrom(pid: number): string[][] {
  const lines: string[][] = [];
  try {
    lines.push(readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0'));
    for (const thread of readdirSync(`/proc/${pid}/task`)) {
      const children = readFileSync(`/proc/${pid}/task/${thread}/children`, 'utf8').match(/\d+/g) ?? [];
      lines.push(...children.map(Number).flatMap(commandLinesFrom));
    }
  } catch {
    // The callers are signal handlers, in which an error would end this process, so they get what was read so far.
  }
  return lines;
}

async function readProcess(proc: string, pid: number): Promise<ProcessEntry> {
  const read = (file: string): Promise<string> => readFile(`${proc}/${pid}/${file}`, 'utf8');
  const [status, cmdline] = await Promise.all([read('status'), read('cmdline')]);
  const argv = cmdline === '' ? [] : cmdline.replace(/\0+$/, '').split('\0');
  const short = /^Name:\t(.*)/m.exec(status)?.[1] ?? '';
  const program = basename(argv[0] ?? '');
  return {
    pid,
    name: short.length >= NAME_LENGTH && program.startsWith(short) ? program : short,
    uid: Number(/^Uid:\s+(\d+)/m.exec(status)?.[1]),
    state: /^State:\s+(\S)/m.exec(status)?.[1] ?? '',
    argv,
  };
}
