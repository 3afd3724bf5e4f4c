import fs from 'node:fs';
import { format } from 'node:util';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createLog } from '../src/system/logging/log.ts';
import { folderWith } from './config/folder.ts';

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
