// The same files as other editors save them.
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { playStep } from '../conformance/case.ts';
import { scratch, writeFiles } from '../scratch.ts';
import { sharedCommands } from '../warm/commands.ts';

const { commands } = sharedCommands();

const DATA = 'motd:\n  test.nop:\n    - text: |\n        café\n        two\n    - last: 1\n';
const EXPECTED = { text: 'café\ntwo\n' };

type Save = (text: string) => string | Buffer;

const READABLE: [string, Save][] = [
  ['a BOM', (text) => `\ufeff${text}`],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['no last newline', (text) => text.trimEnd()],
];
const REFUSED: [string, Save, RegExp][] = [
  ['Latin-1', (text) => Buffer.from(text, 'latin1'), /line \d+: byte 0xe9 .*Latin-1/],
  ['tabs', (text) => text.replaceAll('  ', '\t'), /line \d+: a tab is used/],
];

describe.each([
  ['salt/a.sls', `#!jinja|yaml\n${DATA}`, ['slsutil.renderer', 'salt://a.sls']],
  ['pillar/a.sls', DATA, ['pillar.items']],
  ['etc/minion.d/a.conf', DATA, ['config.get', 'motd']],
])('%s', (file, text, args) => {
  function call(save: Save): ReturnType<typeof playStep> {
    const root = scratch({ [file]: save(text) });
    writeFiles(root, {
      'etc/minion': `id: m\nroot_dir: ${root}\nfile_roots: {base: [${root}/salt]}\npillar_roots: {base: [${root}/pillar]}\n`,
      'pillar/top.sls': path.dirname(file) === 'pillar' ? "base: {'*': [a]}" : '',
    });
    return playStep(commands, root, { args, expect: null });
  }

  test.each(READABLE)('is read with %s', async (_, save) => {
    const { seen } = await call(save);
    expect(JSON.stringify(seen)).toContain(`${JSON.stringify(EXPECTED)},{"last":1}`);
    expect(seen).toMatchObject({ ok: true });
  });

  test.each(REFUSED)('is refused with %s', async (_, save, cause) => {
    const { seen, output } = await call(save);
    expect(output).toMatch(cause);
    expect(seen).toMatchObject({ ok: false });
  });
});
