// How each package manager orders versions. A comparison gives -1, 0 or 1.

function order<T>(first: T, second: T): number {
  if (first < second) return -1;
  return first > second ? 1 : 0;
}

const orderDigits = (first = '', second = ''): number => order(BigInt(first), BigInt(second));

/** Compares two lists item by item, and gives the first difference. */
function pairwise<T>(first: readonly T[], second: readonly T[], compare: (a?: T, b?: T) => number): number {
  for (let index = 0; index < Math.max(first.length, second.length); index++) {
    const difference = compare(first[index], second[index]);
    if (difference !== 0) return difference;
  }
  return 0;
}

export const withoutEpoch = (version: string): string => version.replace(/^\d+:/, '');

function split(version: string): { epoch: string; upstream: string; release: string } {
  const [, epoch = '', upstream = '', release = ''] = /^(?:(\d+):)?(.*?)(?:-([^-]*))?$/s.exec(version) ?? [];
  return { epoch, upstream, release };
}

/** A tilde comes before the end of the text, and letters before other characters. */
function debianWeight(character?: string): number {
  if (character === undefined) return 0;
  return character === '~' ? -1 : character.charCodeAt(0) + (/[a-z]/i.test(character) ? 0 : 256);
}

function compareDebianPart(first: string, second: string): number {
  const runs = (part: string): RegExpExecArray[] => [...part.matchAll(/(\D*)(\d*)/g)];
  return pairwise(
    runs(first),
    runs(second),
    (a, b) =>
      pairwise([...(a?.[1] ?? '')], [...(b?.[1] ?? '')], (x, y) => order(debianWeight(x), debianWeight(y))) ||
      orderDigits(a?.[2], b?.[2]),
  );
}

export function compareDebian(first: string, second: string): number {
  const a = split(first);
  const b = split(second);
  return (
    orderDigits(a.epoch, b.epoch) ||
    compareDebianPart(a.upstream, b.upstream) ||
    compareDebianPart(a.release, b.release)
  );
}

const RPM_RANKS = [/^~/, /^$/, /^\^/, /^[a-z]/i, /^\d/];

function compareRpmPart(first: string, second: string): number {
  const segments = (part: string): string[] => part.match(/\d+|[a-z]+|[~^]/gi) ?? [];
  const rank = (segment: string): number => RPM_RANKS.findIndex((kind) => kind.test(segment));
  return pairwise(
    segments(first),
    segments(second),
    (a = '', b = '') => order(rank(a), rank(b)) || (/^\d/.test(a) ? orderDigits(a, b) : order(a, b)),
  );
}

/** Releases count only if both versions have one. */
export function compareRpm(first: string, second: string): number {
  const a = split(first);
  const b = split(second);
  return (
    orderDigits(a.epoch, b.epoch) ||
    compareRpmPart(a.upstream, b.upstream) ||
    (a.release && b.release ? compareRpmPart(a.release, b.release) : 0)
  );
}

/** The suffixes in their order. The empty one stands for a plain release. */
const APK_SUFFIXES = ['alpha', 'beta', 'pre', 'rc', '', 'cvs', 'svn', 'git', 'hg', 'p'];

function splitApk(version: string): { numbers: string[]; letter: string; suffixes: RegExpExecArray[]; build: string } {
  const [, numbers = '', letter = ''] = /^([\d.]*)([a-z]?)/.exec(version) ?? [];
  const build = /-r(\d+)$/.exec(version)?.[1] ?? '';
  return { numbers: numbers.split('.'), letter, suffixes: [...version.matchAll(/_([a-z]+)(\d*)/g)], build };
}

export function compareApk(first: string, second: string): number {
  const a = splitApk(first);
  const b = splitApk(second);
  const rank = (suffix = ''): number => APK_SUFFIXES.indexOf(suffix);
  return (
    pairwise(a.numbers, b.numbers, (x = '-1', y = '-1') => orderDigits(x, y)) ||
    order(a.letter, b.letter) ||
    pairwise(a.suffixes, b.suffixes, (x, y) => order(rank(x?.[1]), rank(y?.[1])) || orderDigits(x?.[2], y?.[2])) ||
    orderDigits(a.build, b.build)
  );
}
