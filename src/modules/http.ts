export { query } from '../files/query.ts';
