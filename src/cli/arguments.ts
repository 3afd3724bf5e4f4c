export { parseArguments } from '../data/word.ts';
