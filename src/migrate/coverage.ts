// Counts each use of a feature of Salt's, records those that Brine lacks, and formats the report.
export const KINDS = ['states', 'functions', 'options', 'filters', 'beacons', 'imports', 'settings', 'files'] as const;
export type UseKind = (typeof KINDS)[number];

export interface SourceLocation {
  readonly file: string;
  readonly line?: number;
}

export interface Gap extends SourceLocation {
  readonly kind: UseKind;
  readonly what: string;
}

function byLocation(a: SourceLocation, b: SourceLocation): number {
  if (a.file === b.file) return (a.line ?? 0) - (b.line ?? 0);
  return a.file < b.file ? -1 : 1;
}

export class Coverage {
  readonly uses = new Map<UseKind, number>(KINDS.map((kind) => [kind, 0]));
  readonly gaps: Gap[] = [];
  readonly #seen = new Set<string>();

  /**
   * Records one use. `gap` says what is lacking, if anything is. A use that is reached through several branches of a
   * template counts once.
   */
  note(kind: UseKind, { file, line }: SourceLocation, name: string, gap?: string | false): void {
    const key = JSON.stringify([kind, file, line, name]);
    if (this.#seen.has(key)) return;
    this.#seen.add(key);
    this.uses.set(kind, (this.uses.get(kind) ?? 0) + 1);
    if (gap) this.gaps.push({ kind, file, line, what: gap });
  }

  /** Gives the summary, followed by each gap with its file and line. */
  report(): string {
    const row = (title: string, all: number, lacking: number): string =>
      `${title.padEnd(10)} ${String(all - lacking).padStart(6)} of ${String(all).padEnd(6)} ${Math.floor((100 * (all - lacking)) / all)}%`;
    const used = [...this.uses].filter(([, count]) => count > 0);
    const rows = used.map(([kind, count]) => row(kind, count, this.gaps.filter((gap) => gap.kind === kind).length));
    const total = used.reduce((sum, [, count]) => sum + count, 0);
    const lines = this.gaps
      .toSorted(byLocation)
      .map(({ file, line, what }) => `${file}${line === undefined ? '' : `:${line}`}: ${what}`);
    return ['Uses that Brine covers', ...rows, row('in all', total, this.gaps.length), '', ...lines]
      .join('\n')
      .trimEnd();
  }
}
