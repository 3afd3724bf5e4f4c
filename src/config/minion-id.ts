// The rule for a minion's id, which is used in file names and in the bus's subjects.

export const MINION_ID_RULE = "a name of 1 to 255 bytes, without '/' or control characters, and not '.' or '..'";

/** An id becomes a segment of event tags and a file name, so it must be safe as both. */
export function isMinionId(id: string): boolean {
  return id !== '' && id !== '.' && id !== '..' && Buffer.byteLength(id) <= 255 && !/[/\p{Cc}\p{Cs}]/u.test(id);
}
