// Reads and sets passwords and their ageing. A hash reaches a program only through its standard input, so `ps` never
// shows it.
import { readFile } from 'node:fs/promises';
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import { accountTool } from './tools.ts';

/** Each field is a number of days, or -1 if it is not set. */
export type Ageing = Record<'lstchg' | 'min' | 'max' | 'warn' | 'inact' | 'expire', number>;
export type Shadow = Ageing & Record<'passwd', string>;

export async function shadowOf(name: string): Promise<Shadow | undefined> {
  const lines = await readFile('/etc/shadow', 'utf8').catch((error: unknown) => {
    throw new BrineError(`Cannot read the passwords, which takes root: ${messageOf(error)}`);
  });
  const line = lines.split('\n').find((each) => each.startsWith(`${name}:`));
  if (line === undefined) return undefined;
  const [, passwd = '', ...days] = line.split(':');
  const day = (index: number): number => Number(days[index] || -1);
  return { passwd, lstchg: day(0), min: day(1), max: day(2), warn: day(3), inact: day(4), expire: day(5) };
}

export async function setPassword(name: string, hash: string): Promise<void> {
  if (/[:\n]/.test(name + hash)) throw new BrineError('A password hash cannot hold a colon or a line break');
  await accountTool('chpasswd', { '-e': true }, [], `${name}:${hash}\n`);
}

export function setAgeing(name: string, { lstchg, min, max, warn, inact, expire }: Partial<Ageing>): Promise<void> {
  return accountTool('chage', { '-d': lstchg, '-m': min, '-M': max, '-W': warn, '-I': inact, '-E': expire }, [name]);
}

const SHA_CRYPT = /^\$(?:5(?=.*\$[^$]{43}$)|6(?=.*\$[^$]{86}$))\$(rounds=[1-9]\d{3,8}\$)?[./a-z\d]{1,16}\$[./a-z\d]+$/i;

/** Gives `current` if that is a SHA-crypt hash of `password`, and otherwise a new SHA-512 one. */
export async function hashPassword(password: string, current = ''): Promise<string> {
  const { encrypt, verify } = await import('unixcrypt');
  return SHA_CRYPT.test(current) && verify(password, current) ? current : encrypt(password);
}
