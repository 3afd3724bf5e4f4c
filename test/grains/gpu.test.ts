import fs from 'node:fs';
import { afterEach, expect, test, vi } from 'vitest';
import { allowLongHolds } from '../../src/data/time/watchdog.ts';
import { gpuGrains } from '../../src/grains/gpu.ts';
import { LocalMinion } from '../modules/minion.ts';

afterEach(() => void vi.unstubAllEnvs());

const DEVICES = [
  ['00:00.0', '0600', 'Intel Corporation [8086]', 'Host Bridge [1237]'],
  ['00:02.0', '0300', 'Advanced Micro Devices, Inc. [AMD/ATI] [1002]', 'Navi 23 [Radeon RX 6600] [73ff]'],
  ['01:00.0', '0302', 'NVIDIA Corporation [10de]', 'TU104GL [Tesla T4] [1eb8]'],
  ['02:00.0', '0380', 'Innovation Corporation [1234]', 'Display [1111]'],
];

/** Works out the grains of a machine with these PCI devices. Its lspci is a script that notes that it ran. */
async function grainsOf(devices: string[][], settings = '', failing = false) {
  const blocks = devices.map(
    ([slot, kind, vendor, model]) => `Slot:\t${slot}\nClass:\tClass [${kind}]\nVendor:\t${vendor}\nDevice:\t${model}\n`,
  );
  const script = `#!/bin/sh\ntouch "$0.ran"\n${failing ? 'exit 1' : `cat <<'END'\n${blocks.join('\n')}\nEND`}\n`;
  const minion = new LocalMinion(settings, { 'bin/lspci': script });
  vi.stubEnv('PATH', `${minion.path('bin')}:${process.env.PATH}`);
  const classes = new Map(devices.map(([slot, kind]) => [`/sys/bus/pci/devices/0000:${slot}/class`, `0x${kind}00\n`]));
  const grains = await gpuGrains(
    minion.config,
    (file) => classes.get(file) ?? '',
    () => devices.map(([slot]) => `0000:${slot}`),
  );
  return { grains, ranLspci: fs.existsSync(minion.path('bin/lspci.ran')) };
}

// A daemon comes first, because a process that has become a command stays one.
test.each(['a daemon', 'a command'])("%s names display controllers by Salt's word for their vendor", async (role) => {
  if (role === 'a command') allowLongHolds();
  expect((await grainsOf(DEVICES)).grains).toEqual({
    num_gpus: 3,
    gpus: [
      { vendor: 'amd', model: 'Navi 23 [Radeon RX 6600]' },
      { vendor: 'nvidia', model: 'TU104GL [Tesla T4]' },
      { vendor: 'unknown', model: 'Display' },
    ],
  });
});

test('a machine without a display controller has none, and starts no process to learn that', async () => {
  expect(await grainsOf(DEVICES.slice(0, 1))).toEqual({ grains: { num_gpus: 0, gpus: [] }, ranLspci: false });
});

test.each(['enable_gpu_grains', 'enable_lspci'])('%s: False leaves the grains out', async (key) => {
  expect(await grainsOf(DEVICES, `${key}: False`)).toEqual({ grains: {}, ranLspci: false });
});

test('a failing lspci leaves the grains out, and does not give a count of 0', async () => {
  expect(await grainsOf(DEVICES, '', true)).toEqual({ grains: {}, ranLspci: true });
});
