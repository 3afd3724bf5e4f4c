// The `salt` states: the steps of an orchestration. They work on the master, and `salt.state` also without one.
export * from './function.ts';
export * from './master.ts';
export * from './state.ts';
export * from './wait-for-event.ts';
