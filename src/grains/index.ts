import { readFile } from 'node:fs/promises';
import { hostname, machine, release, type, version } from 'node:os';
import { join } from 'node:path';
import type { MinionConfig } from '../config/minion.ts';
import { codeOf, messageOf, SourceError } from '../data/errors.ts';
import { deepCopy, type Dict, dict, isDict, typeName } from '../data/value.ts';
import { loadYaml } from '../data/yaml/load.ts';
import { hardwareGrains } from './hardware.ts';
import { initSystem } from './init.ts';
import { addressGrains, hostGrains } from './network.ts';
import { osGrains } from './os.ts';
import { readSystemFile as read } from './read.ts';
import { SALT_VERSION } from './version.ts';

/** The core grains, overridden by the `grains` file of the configuration folder, and that by the `grains` key. */
export async function loadGrains(config: MinionConfig): Promise<Dict> {
  const written = await readGrainsFile(join(config.config_dir, 'grains'));
  return new Map([...coreGrains(config), ...written, ...deepCopy(config.grains)]);
}

function coreGrains(config: MinionConfig): Dict {
  const [kernel, cpuarch] = [type(), machine()];
  return dict({
    id: config.id,
    master: config.raw.get('master') ?? config.master,
    kernel,
    kernelrelease: release(),
    kernelversion: version(),
    cpuarch,
    ...osGrains(read, { kernel, cpuarch, nodeArch: process.arch }),
    ...hardwareGrains(read),
    ...hostGrains(read, hostname()),
    ...addressGrains(read),
    init: initSystem(read),
    pid: process.pid,
    uid: process.getuid?.(),
    gid: process.getgid?.(),
    path: process.env.PATH ?? '',
    shell: process.env.SHELL ?? '/bin/sh',
    saltversion: SALT_VERSION,
    saltversioninfo: SALT_VERSION.split('.').map(Number),
  });
}

async function readGrainsFile(path: string): Promise<Dict> {
  const content = await readFile(path, 'utf8').catch((error) => {
    if (codeOf(error) === 'ENOENT') return '';
    throw new SourceError(messageOf(error), path);
  });
  const grains = loadYaml(content, path) ?? dict();
  if (!isDict(grains)) throw new SourceError(`it must hold a mapping of grains, not a ${typeName(grains)}`, path);
  return grains;
}
