// The parts of systeminformation that Brine uses. The build makes a file of its own of this one,
// dist/lib/systeminformation.cjs, because a daemon holds the whole source of its bundle in memory.
export { blockDevices } from 'systeminformation/linux/block-devices';
export { cpuTemperature } from 'systeminformation/linux/cpu-temperature';
export { pci } from 'systeminformation/linux/pci';
export { processes } from 'systeminformation/linux/processes';
