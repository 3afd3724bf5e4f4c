// The raw outputter prints a value as Python's `str` does.
export { str as render } from '../../data/values/repr.ts';
