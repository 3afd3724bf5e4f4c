// The `pkg` states. After installing, removing or upgrading they look at the packages again, and fail if the package
// manager did not do what was asked.
export { held, unheld } from './held.ts';
export { installed, latest } from './installed.ts';
export { purged, removed } from './removed.ts';
export { uptodate } from './uptodate.ts';
