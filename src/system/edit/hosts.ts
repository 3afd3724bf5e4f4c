// Parses and edits a hosts file, in Salt's layout.
import { BrineError } from '../../data/errors/errors.ts';
import { appendLines, bareLines, endingOf, joinLines, linesOf } from './lines.ts';

export interface HostsEntry {
  readonly aliases: string[];
  comment?: string;
}

/** The entries by address. A line that is only a comment is a string, under the key `comment-N`. */
export type Hosts = Map<string, HostsEntry | string>;

function parseLine(line: string): { address: string; aliases: string[]; comment: string } {
  const [entry = '', ...comment] = line.split('#');
  const [address = '', ...aliases] = entry.trim().split(/\s+/);
  return { address, aliases, comment: comment.join('#').trim() };
}

function formatLine(address: string, { aliases, comment }: HostsEntry): string {
  const line = `${address}\t\t${aliases.join(' ')}${comment ? `\t\t# ${comment}` : ''}`.trim();
  if (/[\r\n]/.test(line)) throw new BrineError('An entry of the hosts file cannot hold a line break');
  return line;
}

function hostOf(hosts: Hosts, address: string): HostsEntry | undefined {
  const host = hosts.get(address);
  return typeof host === 'string' ? undefined : host;
}

export function parseHosts(text: string): Hosts {
  const hosts: Hosts = new Map();
  let comments = 0;
  for (const line of bareLines(text)) {
    const { address, aliases, comment } = parseLine(line);
    if (address !== '') {
      const host = hostOf(hosts, address) ?? { aliases: [] };
      host.aliases.push(...aliases);
      if (comment) host.comment = comment;
      hosts.set(address, host);
    } else if (line.trim() !== '') {
      hosts.set(`comment-${comments}`, line.trim());
      comments++;
    }
  }
  return hosts;
}

export const findHost = (text: string, address: string): HostsEntry | undefined => hostOf(parseHosts(text), address);

export const aliasesOf = (text: string, address: string): string[] => findHost(text, address)?.aliases ?? [];

export function addressesOf(text: string, alias: string): string[] {
  const hosts = parseHosts(text);
  return [...hosts.keys()].filter((address) => hostOf(hosts, address)?.aliases.includes(alias));
}

/** Writes the whole file anew, with one line for each address. */
function rewrite(text: string, address: string, change: (host: HostsEntry) => HostsEntry): string {
  const hosts = parseHosts(text);
  hosts.set(address, change(hostOf(hosts, address) ?? { aliases: [] }));
  const lines = Array.from(hosts, ([key, host]) => (typeof host === 'string' ? host : formatLine(key, host)));
  return joinLines(lines, endingOf(text));
}

export function addAlias(text: string, address: string, alias: string): string {
  if (aliasesOf(text, address).includes(alias)) return text;
  return rewrite(text, address, (host) => ({ ...host, aliases: [...host.aliases, alias] }));
}

export function setComment(text: string, address: string, comment: string): string {
  const host = findHost(text, address);
  return !host || host.comment === comment ? text : rewrite(text, address, () => ({ ...host, comment }));
}

export function removeAlias(text: string, address: string, alias: string): string {
  const edited = linesOf(text).map((line) => {
    const entry = parseLine(line);
    if (entry.address !== address || !entry.aliases.includes(alias)) return line;
    const kept = entry.aliases.filter((each) => each !== alias);
    if (kept.length === 0) return '';
    return `${address}\t\t${kept.join(' ')} ${entry.comment && `# ${entry.comment}`}${endingOf(text)}`;
  });
  return edited.join('');
}

/** Leaves the address one line with just these names, or no line if there are none. */
export function setAliases(text: string, address: string, names: string, comment = ''): string {
  const entry = names.trim() === '' ? [] : [formatLine(address, { aliases: [names], comment })];
  const lines = linesOf(text);
  const isOwn = (line: string): boolean => parseLine(line).address === address;
  const first = lines.findIndex(isOwn);
  if (first < 0) return appendLines(text, entry);
  lines[first] = joinLines(entry, endingOf(text));
  return lines.filter((line, index) => index === first || !isOwn(line)).join('');
}
