// Each use of something of Salt's, and whether Brine has it.
export const KINDS = ['states', 'functions', 'options', 'filters', 'beacons', 'imports', 'settings', 'files'] as const;
export type Kind = (typeof KINDS)[number];

export interface Place {
  readonly file: string;
  readonly line?: number;
}

export interface Gap extends Place {
  readonly kind: Kind;
  readonly what: string;
}

export class Coverage {
  readonly uses = new Map<Kind, number>(KINDS.map((kind) => [kind, 0]));
  readonly gaps: Gap[] = [];
  readonly #seen = new Set<string>();

  /** `gap` says what is lacking, if anything is. A use that is met again, on another way through a template, counts once. */
  note(kind: Kind, { file, line }: Place, name: string, gap?: string | false): void {
    const key = JSON.stringify([kind, file, line, name]);
    if (this.#seen.has(key)) return;
    this.#seen.add(key);
    this.uses.set(kind, (this.uses.get(kind) ?? 0) + 1);
    if (gap) this.gaps.push({ kind, file, line, what: gap });
  }

  /** The summary, and under it each gap by file and line. */
  report(): string {
    const row = (title: string, all: number, lacking: number): string =>
      `${title.padEnd(10)} ${String(all - lacking).padStart(6)} of ${String(all).padEnd(6)} ${Math.floor((100 * (all - lacking)) / all)}%`;
    const used = [...this.uses].filter(([, count]) => count > 0);
    const rows = used.map(([kind, count]) => row(kind, count, this.gaps.filter((gap) => gap.kind === kind).length));
    const total = used.reduce((sum, [, count]) => sum + count, 0);
    const lines = this.gaps
      .toSorted((a, b) => (a.file === b.file ? (a.line ?? 0) - (b.line ?? 0) : a.file < b.file ? -1 : 1))
      .map(({ file, line, what }) => `${file}${line === undefined ? '' : `:${line}`}: ${what}`);
    return ['Uses that Brine covers', ...rows, row('in all', total, this.gaps.length), '', ...lines]
      .join('\n')
      .trimEnd();
  }
}
