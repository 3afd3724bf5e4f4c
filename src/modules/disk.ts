// The `disk` functions. Those for space report df's own columns, as Salt does, and df decides which mounts get a line.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { BrineError } from '../data/errors/errors.ts';
import { optional, param, refine, text } from '../data/schema/types.ts';
import { type Dict, dict, type Value } from '../data/values/value.ts';
import { define } from '../execution/context.ts';
import { type BlockDevice, listBlockDevices } from '../system/information/index.ts';
import { runTool } from '../system/process/tool.ts';

/**
 * A row of df has the file system, three amounts, a percentage and the mount point. The first and last may hold spaces.
 */
const ROW = /^(.+?) +([-\d]\S*) +([-\d]\S*) +([-\d]\S*) +(\d+%|-) +(\/.*)$/gm;

const flags = param(
  optional(refine(text, "letters among df's a, h, H, i, k, l, P, T and v", (value) => /^[ahHiklPTv]*$/.test(value))),
  'Further flags for df, as letters without a dash.',
);

async function df(letters: string, signal: AbortSignal, shape: (columns: string[]) => Value): Promise<Dict> {
  const { stdout, stderr, retcode } = await runTool(['df', `-P${letters}`], { signal });
  // One unreadable mount makes df fail, though it reports all the others.
  if (retcode !== 0 && stdout === '') throw new BrineError(`df failed: ${stderr.trim()}`);
  return new Map(Array.from(stdout.matchAll(ROW), (row) => [row[6] ?? '', shape(row.slice(1, 6))]));
}

export const usage = define({
  doc: 'Give the size and use of each mounted file system.',
  example: 'l',
  params: { args: flags },
  run: ({ args }, { signal }) =>
    df(`k${args ?? ''}`, signal, ([filesystem, blocks, used, available, capacity]) =>
      dict({ filesystem, '1K-blocks': blocks, used, available, capacity }),
    ),
});

export const inodeusage = define({
  doc: 'Give the number and use of inodes of each mounted file system.',
  example: 'l',
  params: { args: flags },
  run: ({ args }, { signal }) =>
    df(`i${args ?? ''}`, signal, ([filesystem, inodes, used, free, use]) =>
      dict({ inodes, used, free, use, filesystem }),
    ),
});

export const percent = define({
  doc: 'Tell how full each file system is, or only the one mounted at `args`.',
  example: '/var',
  params: { args: param(optional(text), 'A mount point.') },
  async run({ args }, { signal, log }) {
    const all = await df('', signal, (columns) => columns[4] ?? null);
    if (!args) return all;
    if (!all.has(args)) log.error('disk.percent was given a path that is not a mount point');
    return all.get(args) ?? dict();
  },
});

/** lsblk names a mapped device, such as a logical volume, by its name under /dev/mapper. */
function pathOf(name: string): string {
  return existsSync(`/dev/mapper/${name}`) ? `/dev/mapper/${name}` : `/dev/${name}`;
}

/** The tags that a device has, under the names that blkid gives them. */
function tagsOf({ label, uuid, fsType, partLabel, partUuid }: BlockDevice): Map<string, string> {
  const tags = Object.entries({ LABEL: label, UUID: uuid, TYPE: fsType, PARTLABEL: partLabel, PARTUUID: partUuid });
  return new Map(tags.filter((tag): tag is [string, string] => Boolean(tag[1])));
}

/** Links such as those under /dev/disk/by-id lead to a device too. */
const resolved = (path: string): string => (existsSync(path) ? realpathSync(path) : path);

const TAG = /^(LABEL|UUID|TYPE|PARTLABEL|PARTUUID)=("?)(.+)\2$/;

export const blkid = define({
  doc: `Give the tags of block devices: LABEL, UUID, TYPE, PARTLABEL and PARTUUID.
A device without any of them is left out. It needs lsblk, which without udev can read the tags only as root.`,
  example: 'token=TYPE=ext4',
  params: {
    device: param(optional(text), 'Give only this device.'),
    token: param(
      optional(refine(text, 'one of these tags with a value, such as TYPE=ext4', (value) => TAG.test(value))),
      'Give only the devices that have this tag with this value. `device` wins over it.',
    ),
  },
  async run({ device, token }, { signal }) {
    if (device && statSync(device, { throwIfNoEntry: false })?.isFile())
      throw new BrineError(`${device} is a file, and disk.blkid reads only block devices`);
    const { devices, unread } = await listBlockDevices(signal);
    const missing = unread.map(pathOf).filter((path) => !device || resolved(path) === resolved(device));
    if (missing.length > 0)
      throw new BrineError(
        `The tags of ${missing.join(', ')} cannot be read. A label, model or mount point that holds " or % does that. ` +
          'Other devices can still be named one by one.',
      );
    const tagged = devices
      .map((each) => [pathOf(each.name), tagsOf(each)] as const)
      .filter(([, tags]) => tags.size > 0);
    if (device)
      return new Map(tagged.filter(([path]) => resolved(path) === resolved(device)).map(([, tags]) => [device, tags]));
    if (token === null) return new Map(tagged);
    const [, tag = '', , value] = TAG.exec(token) ?? [];
    return new Map(tagged.filter(([, tags]) => tags.get(tag) === value));
  },
});
