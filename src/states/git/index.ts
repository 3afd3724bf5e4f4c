// The `git` states. They throw local work away only if an option with `force` in its name asks for that.
export { cloned } from './cloned.ts';
export { config_set } from './config.ts';
export { latest } from './latest.ts';
export { present } from './present.ts';
