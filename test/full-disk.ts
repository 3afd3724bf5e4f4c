import fs from 'node:fs';
import { onTestFinished, vi } from 'vitest';

/**
 * In this process, no file grows any more by `fs.writeSync`, while its old bytes can still be written over. Gives the
 * function that makes room again. The system tests do the same with a real file system.
 */
export function fillDisk(): () => void {
  const { writeSync } = fs;
  const writing = vi.spyOn(fs, 'writeSync').mockImplementation((descriptor, bytes, offset, length, position) => {
    const room = fs.fstatSync(descriptor).size - position;
    if (room <= 0) throw Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC' });
    return writeSync(descriptor, bytes, offset, Math.min(length, room), position);
  });
  onTestFinished(() => writing.mockRestore());
  return () => writing.mockRestore();
}
