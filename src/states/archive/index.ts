// The `archive` state. It checks all members before it extracts any, and writes none outside the target folder.
export { extracted } from './extracted.ts';
