// The `salt` states: the steps of an orchestration. They work only on the master, and fail anywhere else.
export * from './function.ts';
export * from './master.ts';
export * from './state.ts';
export * from './wait-for-event.ts';
