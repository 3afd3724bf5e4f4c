export * from './control.ts';
export * from './dry.ts';
