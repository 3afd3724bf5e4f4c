export { query } from '../files/http/query.ts';
