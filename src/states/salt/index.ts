export * from './function.ts';
export * from './master.ts';
export * from './state.ts';
export * from './wait-for-event.ts';
