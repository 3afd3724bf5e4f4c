// The `state` runners: orchestration, and following the event bus.
export * from './event.ts';
export * from './orchestrate.ts';
