// Python's rules for paths, which differ from Node's at trailing and doubled slashes.
import { posix } from 'node:path';
import { ArgumentError } from '../../data/errors/errors.ts';
import { check, listOf, param, text } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';

const pathParam = param(text, 'The path, which need not exist.');

export const basename = define({
  doc: 'Give what follows the last slash of a path.',
  example: '/etc/nginx/nginx.conf',
  params: { path: pathParam },
  run: ({ path }) => path.slice(path.lastIndexOf('/') + 1),
});

export const dirname = define({
  doc: 'Give what precedes the last slash of a path.',
  example: '/etc/nginx/nginx.conf',
  params: { path: pathParam },
  run({ path }) {
    const head = path.slice(0, path.lastIndexOf('/') + 1);
    return head.replace(/\/+$/, '') || head;
  },
});

export const join = define({
  doc: 'Join the parts of a path. An absolute part drops those before it.',
  example: '/etc nginx nginx.conf',
  params: {},
  rest: 'parts',
  restDoc: 'The parts, at least one.',
  run({ rest }) {
    if (rest.length === 0) throw new ArgumentError('file.join needs at least one part');
    return check(listOf(text), rest, 'parts').reduce((path, part) => {
      if (part.startsWith('/')) return part;
      return path === '' || path.endsWith('/') ? path + part : `${path}/${part}`;
    });
  },
});

export const normpath = define({
  doc: 'Remove doubled slashes, . and .. from a path, without looking at the disk.',
  example: '/etc/nginx/../hosts',
  params: { path: pathParam },
  run: ({ path }) => (/^\/\/(?!\/)/.test(path) ? '/' : '') + posix.normalize(path).replace(/(?<=.)\/$/s, ''),
});
