export { str as render } from '../../data/values/repr.ts';
