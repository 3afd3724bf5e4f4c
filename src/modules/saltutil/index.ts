// The `saltutil` functions, which act on Brine itself: its jobs, grains, pillar and plug-ins.
export * from './jobs.ts';
export * from './master.ts';
export * from './refresh.ts';
export * from './sync.ts';
