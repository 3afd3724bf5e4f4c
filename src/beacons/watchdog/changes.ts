// Turns what chokidar has seen into the changes that Salt's watchdog beacon reports. chokidar sees a rename as one
// name that goes and another that comes, so the two are paired by their inode.

export type ChangeType = 'created' | 'modified' | 'deleted' | 'moved';

export interface Change {
  readonly type: ChangeType;
  readonly path: string;
  /** The new path of an entry that was moved. */
  readonly destination?: string;
}

/** One report of chokidar's. An identity is a text that stays the same when a file is renamed. */
export interface Sighting {
  readonly path: string;
  /** The identity of what was at the path, if anything was. */
  readonly before: string | undefined;
  readonly after: string | undefined;
  /** Whether what is there now is a file with something in it. */
  readonly hasContent: boolean;
}

/** Takes the sightings of one short period in `folder`. */
export function changesIn(folder: string, sightings: readonly Sighting[]): Change[] {
  const renamed = sightings.filter(({ before, after }) => before !== after);
  const arrivals = new Map(renamed.map((sighting) => [sighting.after, sighting]));
  const destinations = new Map<Sighting, Sighting>();
  for (const sighting of renamed) {
    const arrival = sighting.before === undefined ? undefined : arrivals.get(sighting.before);
    if (arrival && arrival.path !== sighting.path) destinations.set(sighting, arrival);
  }
  const movedHere = new Set(destinations.values());
  const changes: Change[] = [];
  for (const sighting of sightings) {
    const { path, before, after, hasContent } = sighting;
    const destination = destinations.get(sighting)?.path;
    if (destination !== undefined) changes.push({ type: 'moved', path, destination });
    else if (after === undefined) changes.push({ type: 'deleted', path });
    if (after === undefined) continue;
    // A file that was renamed over another counts as a modification of that one, because editors save so.
    const isKnown = before !== undefined && destination === undefined;
    const isCreated = !isKnown && !movedHere.has(sighting);
    if (isCreated) changes.push({ type: 'created', path });
    if (isKnown || (isCreated && hasContent)) changes.push({ type: 'modified', path });
  }
  const hasNewNames = renamed.some(({ path }) => path !== folder);
  const isFolderGone = changes.findLast(({ path }) => path === folder)?.type === 'deleted';
  if (hasNewNames && !isFolderGone) changes.push({ type: 'modified', path: folder });
  return changes;
}
