// The rules in force: those of the configuration, and those that reactor.add has stored.
import type { ReactorEntry } from '../../config/keys/reactor.ts';
import { check, listOf, record, text } from '../../data/schema/types.ts';
import { dict } from '../../data/values/value.ts';
import type { GuardStore } from '../guards/store.ts';
import { ReactorMap } from './reactor-map.ts';

const ROW = 'rules';
const STORED = record({ added: listOf(record({ tag: text, files: listOf(text) })) });

export class ActiveRules {
  readonly #store: GuardStore;
  #configured: readonly ReactorEntry[];
  #added: ReactorEntry[];
  #rules: ReactorMap;

  constructor(configured: readonly ReactorEntry[], store: GuardStore) {
    const row = store.rows.get(ROW);
    this.#store = store;
    this.#configured = configured;
    this.#added = row ? check(STORED, row, 'stored rules').added : [];
    this.#rules = new ReactorMap(this.entries);
  }

  get rules(): ReactorMap {
    return this.#rules;
  }

  get added(): readonly ReactorEntry[] {
    return this.#added;
  }

  get entries(): ReactorEntry[] {
    return [...this.#configured, ...this.#added];
  }

  configure(entries: readonly ReactorEntry[]): void {
    this.#configured = entries;
    this.#rules = new ReactorMap(this.entries);
  }

  /** Adds a rule, and stores it. It gives false if there is a rule for that tag already. */
  async add(entry: ReactorEntry): Promise<boolean> {
    if (this.entries.some(({ tag }) => tag === entry.tag)) return false;
    await this.#change([...this.#added, entry], this.#configured);
    return true;
  }

  /**
   * Deletes a rule, or gives false if there is none. A rule of the configuration comes back when that is read again.
   */
  async delete(doomed: string): Promise<boolean> {
    const stays = ({ tag }: ReactorEntry): boolean => tag !== doomed;
    if (this.entries.every(stays)) return false;
    await this.#change(this.#added.filter(stays), this.#configured.filter(stays));
    return true;
  }

  #change(added: ReactorEntry[], configured: readonly ReactorEntry[]): Promise<void> {
    this.#added = added;
    this.configure(configured);
    return this.#store.save(ROW, () => dict({ added: this.#added.map((entry) => ({ ...entry })) }));
  }
}
