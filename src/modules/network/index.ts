// The `network` functions: this machine's interfaces and sockets, sums on addresses, and the way to other hosts.
export * from './addresses.ts';
export * from './host.ts';
export * from './netstat.ts';
export * from './reach.ts';
export * from './rename.ts';
