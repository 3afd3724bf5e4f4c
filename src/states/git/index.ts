export { cloned } from './cloned.ts';
export { config_set } from './config.ts';
export { latest } from './latest.ts';
export { present } from './present.ts';
