// Collects a minion's grains. Collection must not slow down or stall a minion's start, so it reads the system's files
// and asks no name server. Only the GPU grains may start a process.
import { createHash } from 'node:crypto';
import { hostname, machine, release, type, version } from 'node:os';
import type { MinionConfig } from '../config/minion.ts';
import { deepCopy, type Dict, dict } from '../data/values/value.ts';
import { grainsFileOf, readGrainsFile } from './file.ts';
import { gpuGrains } from './gpu.ts';
import { deviceGrains, firmwareGrains, hardwareGrains } from './hardware.ts';
import { initSystem } from './init.ts';
import { addressGrains, hostGrains } from './network.ts';
import { osGrains } from './os.ts';
import { processGrains } from './process.ts';
import { listSystemFolder as list, readSystemFile as read } from './read.ts';
import { gatewayGrains, resolverGrains } from './routing.ts';
import { systemGrains } from './system.ts';
import { FOLLOWS_ROTATION, PYTHON_VERSION, SALT_VERSION } from './version.ts';
import { virtualGrains } from './virtual.ts';

/**
 * `extend` adds the state tree's own grains to the core ones. The `grains` file overrides both, and the `grains` key
 * overrides that file.
 */
export async function loadGrains(config: MinionConfig, extend?: (core: Dict) => Promise<Dict>): Promise<Dict> {
  const written = await readGrainsFile(grainsFileOf(config));
  const core = await coreGrains(config);
  const extended = (await extend?.(core)) ?? core;
  return new Map([...extended, ...written, ...deepCopy(config.grains)]);
}

async function coreGrains(config: MinionConfig): Promise<Dict> {
  const kernel = type();
  const cpuarch = machine();
  return dict({
    id: config.id,
    master: config.raw.get('master') ?? config.master,
    server_id: createHash('sha256').update(config.id).digest().readUInt32BE(28) % 2 ** 31,
    kernel,
    kernelrelease: release(),
    kernelversion: version(),
    cpuarch,
    ...osGrains(read, { kernel, cpuarch, nodeArch: process.arch }),
    ...hardwareGrains(read),
    ...firmwareGrains(read, list),
    ...deviceGrains(read, list),
    ...(await gpuGrains(config, read, list)),
    ...virtualGrains(read, list),
    ...systemGrains(read, list),
    ...gatewayGrains(read),
    ...resolverGrains(read),
    ...hostGrains(read, hostname()),
    ...addressGrains(read),
    init: initSystem(read),
    ...processGrains(read, process.env),
    brine_features: [FOLLOWS_ROTATION],
    pythonversion: [...PYTHON_VERSION],
    saltversion: SALT_VERSION,
    saltversioninfo: SALT_VERSION.split('.').map(Number),
  });
}
