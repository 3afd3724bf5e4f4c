import fs from 'node:fs';
import { format } from 'node:util';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createLog } from '../../../src/system/logging/log.ts';
import { folderWith } from '../../config/folder.ts';

function consoleLines(): string[] {
  const lines: string[] = [];
  vi.stubEnv('NO_COLOR', '1');
  const spy = vi.spyOn(console, 'error').mockImplementation((...parts) => void lines.push(format(...parts)));
  onTestFinished(() => {
    spy.mockRestore();
    vi.unstubAllEnvs();
  });
  return lines;
}

test('the console and the file each have their own level', () => {
  const lines = consoleLines();
  const file = `${folderWith()}/log/master`;
  const log = createLog({ level: 'warning', file, fileLevel: 'info' });
  log.debug('one');
  log.info('two %s');
  log.warning('three');
  expect(lines).toEqual(['[WARNING ] three']);
  expect(fs.readFileSync(file, 'utf8')).toMatch(/^\d{4}\S+Z \[INFO {4}\] two %s\n\S+ \[WARNING \] three\n$/);
});

test('quiet writes nothing, and makes no file', () => {
  const lines = consoleLines();
  const dir = folderWith();
  createLog({ level: 'quiet', file: `${dir}/log` }).error('lost');
  expect([lines, fs.readdirSync(dir)]).toEqual([[], []]);
});

test('a message cannot pass for another line', () => {
  const lines = consoleLines();
  createLog({ level: 'all' }).debug('a\n[ERROR   ] b\r\x1b[2K');
  expect(lines).toEqual(['[DEBUG   ] a\n  | [ERROR   ] b\\u000d\\u001b[2K']);
});

test('a file that cannot be written gives one warning', () => {
  const lines = consoleLines();
  const log = createLog({ level: 'warning', file: `${folderWith({ plain: '' })}/plain/log` });
  log.error('one');
  log.error('two');
  expect(lines).toEqual(['[ERROR   ] one', expect.stringContaining('Cannot write the log'), '[ERROR   ] two']);
});

test('a JSON line has the fields of each parent logger, and no raw control character', () => {
  const lines = consoleLines();
  const log = createLog({ name: 'salt.minion', level: 'info', consoleFormat: 'json' });
  log.child({ jid: '1', minion: 'web1' }).child({ name: 'salt.state', tag: 'a/b' }).info('one\n\u009b%s');
  expect(lines).toEqual([expect.not.stringMatching(/[\n\u009b]|salt\.minion/)]);
  expect(JSON.parse(lines[0])).toEqual({
    ...{ level: 'info', time: expect.stringMatching(/^\d{4}-.*Z$/), pid: process.pid, hostname: expect.any(String) },
    ...{ name: 'salt.state', jid: '1', minion: 'web1', tag: 'a/b', msg: 'one\n\u009b%s' },
  });
});

test("Salt's formats are filled in", () => {
  const lines = consoleLines();
  const file = `${folderWith()}/log`;
  const log = createLog({
    level: 'info',
    file,
    consoleFormat: '%(asctime)s %(jid)s%(colorlevel)s 100%% %(tag).3s %(colormsg)s',
    consoleDateFormat: 'in %Y',
    jidFormat: '<%(jid)s> ',
    fileFormat: '%(asctime)s,%(msecs)03d [%(name)-17s:%(lineno)-4d][%(levelname)-8s][%(process)d] %(message)s',
  });
  log.info('%(name)s');
  log.child({ jid: '7', tag: '\nlong' }).error('two');
  expect(lines.map((line) => line.replace(/^in \d{4} /, ''))).toEqual([
    '[INFO    ] 100%  %(name)s',
    '<7> [ERROR   ] 100% \\u0 two',
  ]);
  expect(fs.readFileSync(file, 'utf8')).toMatch(
    /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d,\d{3} \[salt {13}:0 {3}\]\[INFO {4}\]\[\d+\] %\(name\)s\n/,
  );
});

test.each([
  ['warning', 'warning', ['state', 'cmd'], ['state', 'cmd']],
  ['warning', 'debug', [], ['state', 'cmd']],
  ['quiet', 'error', [], ['state', 'cmd']],
  ['quiet', 'quiet', [], []],
])('with the levels %s and %s, the longest granular name decides', (level, fileLevel, onConsole, inFile) => {
  const lines = consoleLines();
  const file = `${folderWith({ log: '' })}/log`;
  const granularLevels = new Map(Object.entries({ salt: 'error', 'salt.state': 'info', 'salt.loaded': 'debug' }));
  const formats = { consoleFormat: '%(message)s', fileFormat: '%(message)s' };
  const log = createLog({ level, file, fileLevel, granularLevels, ...formats });
  log.warning('root');
  log.child({ name: 'salt.statement' }).warning('other');
  log.child({ name: 'salt.state' }).debug('too low');
  log.child({ name: 'salt.state' }).child({ jid: '1' }).info('state');
  log.child({ name: 'salt.loaded.int.module.cmdmod' }).debug('cmd');
  expect([lines, fs.readFileSync(file, 'utf8').split('\n').slice(0, -1)]).toEqual([onConsole, inFile]);
});
