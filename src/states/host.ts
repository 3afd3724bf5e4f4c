import { isIP } from 'node:net';
import { BrineError } from '../data/errors/errors.ts';
import { flag, oneOrMany, param, text, withDefault } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import type { Dict } from '../data/values/value.ts';
import { defineState, type MinionContext } from '../execution/context.ts';
import { TextFile } from '../system/edit/file.ts';
import * as hosts from '../system/edit/hosts.ts';

async function open(context: MinionContext): Promise<TextFile> {
  return TextFile.open(str(await context.call('config.option', ['hosts.file'])));
}

function checkAddress(address: string): void {
  if (!isIP(address)) throw new BrineError(`'${address}' is not an IP address`);
}

const byAddress = (addresses: readonly string[], value: string): Dict | undefined =>
  addresses.length > 0 ? new Map(addresses.map((address) => [address, [value]])) : undefined;

const nameParam = param(text, 'The host name.');
const ipParam = param(oneOrMany(text), 'The IP address, or a list of them.');

export const present = defineState({
  doc: 'Give a name one or more addresses in the hosts file, which the option hosts.file names.',
  example: { id: 'db.example.org', args: ['ip: 10.0.0.5'] },
  params: {
    name: nameParam,
    ip: ipParam,
    comment: param(withDefault(text, ''), 'A comment for the lines of the addresses.'),
    clean: param(flag(false), 'Take the name from all other addresses.'),
  },
  async run({ name, ip, comment, clean }, context) {
    ip.forEach(checkAddress);
    const file = await open(context);
    const names = name.trim().split(/\s+/);
    const others = hosts.addressesOf(file.text, name).filter((address) => !ip.includes(address));
    const added = ip.filter((address) => names.some((each) => !hosts.aliasesOf(file.text, address).includes(each)));
    const commented = ip.filter((address) => comment && hosts.findHost(file.text, address)?.comment !== comment);
    const removed = clean ? others : [];
    const warnings = (clean ? [] : others).map(
      (address) => `Host ${name} also has the address ${address}. Add that to 'ip', or set 'clean' to remove it.`,
    );

    let after = file.text;
    for (const address of added) for (const each of names) after = hosts.addAlias(after, address, each);
    for (const address of commented) after = hosts.setComment(after, address, comment);
    for (const address of removed) after = hosts.removeAlias(after, address, name);
    if (after === file.text)
      return { result: true, comment: ip.map((each) => `Host ${name} (${each}) already present`).join('\n'), warnings };

    const changes = {
      added: byAddress(added, name),
      comment_added: byAddress(commented, comment),
      removed: byAddress(removed, name),
    };
    const report = (add: string, set: string, remove: string): string =>
      [
        ...added.map((address) => `${add} host ${name} (${address})`),
        ...commented.map((address) => `${set} comment for host ${address} (${comment})`),
        ...removed.map((address) => `${remove} host ${name} (${address})`),
      ].join('\n');
    return {
      comment: report('Would add', 'Would set', 'Would remove'),
      changes,
      warnings,
      async apply() {
        await file.save(after);
        return { result: true, comment: report('Added', 'Set', 'Removed'), changes, warnings };
      },
    };
  },
});

export const absent = defineState({
  doc: 'Take a name from one or more addresses in the hosts file.',
  example: { id: 'db.example.org', args: ['ip: 10.0.0.4'] },
  params: { name: nameParam, ip: ipParam },
  async run({ name, ip }, context) {
    const file = await open(context);
    const found = hosts.addressesOf(file.text, name).filter((address) => ip.includes(address));
    if (found.length === 0) return { result: true, comment: `Host ${name} (${ip.join(', ')}) already absent` };
    return {
      comment: `Host ${name} (${found.join(', ')}) needs to be removed`,
      async apply() {
        await file.save(found.reduce((after, address) => hosts.removeAlias(after, address, name), file.text));
        return { result: true, comment: `Removed host ${name} (${found.join(', ')})`, changes: { host: name } };
      },
    };
  },
});

export const only = defineState({
  doc: 'Give the address in name exactly these host names. An empty list removes it.',
  example: { id: '10.0.0.5', args: ['hostnames: [db.example.org, db]'] },
  params: {
    name: param(text, 'The IP address.'),
    hostnames: param(oneOrMany(text), 'All names that the address is to have.'),
  },
  async run({ name, hostnames }, context) {
    checkAddress(name);
    const file = await open(context);
    const old = hosts.aliasesOf(file.text, name).join(' ');
    const wanted = hostnames.join(' ').trim().replace(/\s+/g, ' ');
    if (old === wanted) return { result: true, comment: `IP address ${name} already set to "${wanted}"` };
    const change = `${name} from "${old}" to "${wanted}"`;
    return {
      comment: `Would change ${change}`,
      async apply() {
        await file.save(hosts.setAliases(file.text, name, wanted));
        return { result: true, comment: `Changed ${change}`, changes: { [name]: { old, new: wanted } } };
      },
    };
  },
});
