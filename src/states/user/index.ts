// The `user` states. Neither a password nor its hash ever appears in a result.
export { absent } from './absent.ts';
export { present } from './present.ts';
