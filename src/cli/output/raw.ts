export { str as render } from '../../data/repr.ts';
