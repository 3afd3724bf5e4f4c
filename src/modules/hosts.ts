import { str } from '../data/values/repr.ts';
import { oneOrMany, text, withDefault } from '../data/schema/types.ts';
import { toValue } from '../data/values/value.ts';
import { define, type MinionContext } from '../execution/context.ts';
import { TextFile } from '../system/edit/file.ts';
import * as hosts from '../system/edit/hosts.ts';

async function open(context: MinionContext): Promise<TextFile> {
  return TextFile.open(str(await context.call('config.option', ['hosts.file'])));
}

async function edit(context: MinionContext, change: (before: string) => string): Promise<true> {
  const file = await open(context);
  await file.save(change(file.text));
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
  params: { host: text },
  run: async ({ host }, context) => hosts.addressesOf((await open(context)).text, host)[0] ?? '',
});

export const get_alias = define({
  doc: 'Give the names of an address.',
  params: { ip: text },
  run: async ({ ip }, context) => hosts.aliasesOf((await open(context)).text, ip),
});

export const has_pair = define({
  doc: 'Tell whether an address has a name, or all of a list of names.',
  params: { ip: text, alias: oneOrMany(text) },
  async run({ ip, alias }, context) {
    const aliases = hosts.aliasesOf((await open(context)).text, ip);
    return alias.every((each) => aliases.includes(each));
  },
});

export const add_host = define({
  doc: 'Add a name to an address.',
  params: { ip: text, alias: text },
  run: ({ ip, alias }, context) => edit(context, (before) => hosts.addAlias(before, ip, alias)),
});

export const rm_host = define({
  doc: 'Take a name from an address.',
  params: { ip: text, alias: text },
  run: ({ ip, alias }, context) => edit(context, (before) => hosts.removeAlias(before, ip, alias)),
});

export const set_host = define({
  doc: "Replace all names of an address. The alias '' removes the address.",
  params: { ip: text, alias: text, comment: withDefault(text, '') },
  run: ({ ip, alias, comment }, context) => edit(context, (before) => hosts.setAliases(before, ip, alias, comment)),
});

export const set_comment = define({
  doc: "Set the comment on an address's line. Gives False if there is no such line.",
  params: { ip: text, comment: text },
  async run({ ip, comment }, context) {
    const file = await open(context);
    if (!hosts.findHost(file.text, ip)) return false;
    await file.save(hosts.setComment(file.text, ip, comment));
    return true;
  },
});
