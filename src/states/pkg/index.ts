export { held, unheld } from './held.ts';
export { installed, latest } from './installed.ts';
export { purged, removed } from './removed.ts';
export { uptodate } from './uptodate.ts';
