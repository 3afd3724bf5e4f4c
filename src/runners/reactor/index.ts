// The `reactor` runners. Those in control.ts ask the running reactor, and those in dry.ts never issue a job.
export * from './control.ts';
export * from './dry.ts';
