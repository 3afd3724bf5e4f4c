// Escapes text for a URL.

/** Writes each UTF-8 byte as `%XX`, except letters, digits and `_.~-`, as Python's `quote` does with no safe characters. */
export function percentEncode(text: string): string {
  return Buffer.from(text)
    .toString('latin1')
    .replace(/[^\w.~-]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`);
}
