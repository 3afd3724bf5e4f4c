// Reads JSON of unknown shape. Minions choose what their events, grains and returns hold, so no shape is trusted.
export type Json = null | boolean | number | string | Json[] | JsonObject;
export interface JsonObject {
  [key: string]: Json | undefined;
}

export const isObject = (value: Json | undefined): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const objectOf = (value: Json | undefined): JsonObject => (isObject(value) ? value : {});
export const listOf = (value: Json | undefined): Json[] => (Array.isArray(value) ? value : []);
export const numberOf = (value: Json | undefined): number => (typeof value === 'number' ? value : 0);

/** Gives a Map, which is safe to index with a name from outside, such as `constructor`. */
export const mapOf = (value: Json | undefined): Map<string, Json | undefined> =>
  new Map(Object.entries(objectOf(value)));

export function textOf(value: Json | undefined): string {
  if (value === undefined || value === null) return '';
  return typeof value === 'string' ? value : JSON.stringify(value);
}
