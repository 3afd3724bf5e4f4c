import { oneOrMany, param, text, withDefault } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { toValue } from '../data/values/value.ts';
import { define, type MinionContext } from '../execution/context.ts';
import { TextFile } from '../system/edit/file.ts';
import * as hosts from '../system/edit/hosts.ts';

async function hostsFile(context: MinionContext): Promise<string> {
  return str(await context.call('config.option', ['hosts.file']));
}

async function open(context: MinionContext): Promise<TextFile> {
  return TextFile.open(await hostsFile(context));
}

async function edit(context: MinionContext, change: (before: string) => string): Promise<true> {
  await TextFile.edit(await hostsFile(context), (file) => file.save(change(file.text)));
  return true;
}

export const list_hosts = define({
  doc: "Give the hosts file's addresses, each with its aliases and comment. The option hosts.file names the file.",
  params: {},
  async run(_, context) {
    const entries = [...hosts.parseHosts((await open(context)).text)];
    return new Map(entries.map(([key, host]) => [key, toValue(typeof host === 'string' ? [host] : { ...host })]));
  },
});

export const get_ip = define({
  doc: "Give the first address that has a name, or ''.",
  example: 'db.example.org',
  params: { host: param(text, 'The host name.') },
  run: async ({ host }, context) => hosts.addressesOf((await open(context)).text, host)[0] ?? '',
});

const ipParam = param(text, 'The IP address.');

export const get_alias = define({
  doc: 'Give the names of an address.',
  example: '10.0.0.5',
  params: { ip: ipParam },
  run: async ({ ip }, context) => hosts.aliasesOf((await open(context)).text, ip),
});

export const has_pair = define({
  doc: 'Tell whether an address has a name, or all of a list of names.',
  example: '10.0.0.5 db',
  params: { ip: ipParam, alias: param(oneOrMany(text), 'The host name, or a list of names.') },
  async run({ ip, alias }, context) {
    const aliases = hosts.aliasesOf((await open(context)).text, ip);
    return alias.every((each) => aliases.includes(each));
  },
});

const aliasParam = param(text, 'The host name.');

export const add_host = define({
  doc: 'Add a name to an address.',
  example: '10.0.0.5 db',
  params: { ip: ipParam, alias: aliasParam },
  run: ({ ip, alias }, context) => edit(context, (before) => hosts.addAlias(before, ip, alias)),
});

export const rm_host = define({
  doc: 'Take a name from an address.',
  example: '10.0.0.5 db',
  params: { ip: ipParam, alias: aliasParam },
  run: ({ ip, alias }, context) => edit(context, (before) => hosts.removeAlias(before, ip, alias)),
});

export const set_host = define({
  doc: 'Replace all names of an address.',
  example: "10.0.0.5 'db.example.org db'",
  params: {
    ip: ipParam,
    alias: param(text, 'The names, with spaces between them. An empty text removes the address.'),
    comment: param(withDefault(text, ''), 'A comment for the end of the line.'),
  },
  run: ({ ip, alias, comment }, context) => edit(context, (before) => hosts.setAliases(before, ip, alias, comment)),
});

export const set_comment = define({
  doc: "Set the comment on an address's line. Gives False if there is no such line.",
  example: "10.0.0.5 'main database'",
  params: { ip: ipParam, comment: param(text, 'The comment.') },
  async run({ ip, comment }, context) {
    return TextFile.edit(await hostsFile(context), async (file) => {
      if (!hosts.findHost(file.text, ip)) return false;
      await file.save(hosts.setComment(file.text, ip, comment));
      return true;
    });
  },
});
