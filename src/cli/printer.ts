// Defines the output options of the commands, and prints returns as those options ask.
import { type Command, InvalidArgumentError, Option } from 'commander';
import fs from 'node:fs';
import { STATE_OUTPUTS } from '../config/keys/state-output.ts';
import { boolean } from '../data/schema/types.ts';
import type { Value } from '../data/values/value.ts';
import { format, OUTPUTTERS } from './output/index.ts';
import type { StateStyle } from './output/outputter.ts';

export interface PrintOptions {
  readonly out?: string;
  readonly output?: string;
  readonly outIndent?: number;
  readonly outFile?: string;
  readonly outFileAppend?: boolean;
  readonly color: boolean;
  readonly forceColor?: boolean;
  readonly stateOutput?: string;
  readonly state_output?: string;
  readonly stateVerbose?: boolean;
  readonly state_verbose?: boolean;
}

function parseIndent(text: string): number {
  if (!/^-?\d{1,2}$/.test(text)) throw new InvalidArgumentError('Give a whole number.');
  return Number(text);
}

function parseBoolean(text: string): boolean {
  const value = boolean.convert(text);
  if (value === undefined) throw new InvalidArgumentError('Give True or False.');
  return value;
}

export function withOutputOptions(program: Command): Command {
  return program
    .addOption(new Option('--out <outputter>', 'how to print answers').choices(OUTPUTTERS))
    .addOption(new Option('--output <outputter>').choices(OUTPUTTERS).hideHelp())
    .option('--out-indent <spaces>', 'indentation of json and yaml; below 0, all on one line', parseIndent)
    .option('--out-file <file>', 'write answers to this file')
    .option('--out-file-append', 'add to that file')
    .addOption(new Option('--state-output <form>', 'how much to show of each state').choices(STATE_OUTPUTS))
    .addOption(new Option('--state_output <form>').choices(STATE_OUTPUTS).hideHelp())
    .option('--state-verbose <True|False>', 'whether to show states that had nothing to do', parseBoolean)
    .addOption(new Option('--state_verbose <True|False>').argParser(parseBoolean).hideHelp())
    .option('--no-color', 'never use colour')
    .option('--force-color', 'use colour even when not on a terminal');
}

export function print(text: string): Promise<void> {
  return new Promise((resolve) => process.stdout.write(text, () => resolve()));
}

export class Printer {
  readonly #options: PrintOptions;
  readonly #chosen: string | null;
  readonly #color: boolean;
  readonly #states: StateStyle;

  constructor(options: PrintOptions, config: StateStyle & { readonly color: boolean; readonly output: string | null }) {
    this.#options = options;
    this.#chosen = options.out ?? options.output ?? config.output;
    this.#states = {
      ...config,
      state_output: options.stateOutput ?? options.state_output ?? config.state_output,
      state_verbose: options.stateVerbose ?? options.state_verbose ?? config.state_verbose,
    };
    const suitable = process.stdout.isTTY && !options.outFile && !process.env.NO_COLOR;
    this.#color = options.forceColor ?? (options.color && config.color && suitable);
    if (options.outFile && !options.outFileAppend) fs.writeFileSync(options.outFile, '');
  }

  /**
   * Says whether an outputter was named. If so, a program may be reading the output, and nothing else should be mixed
   * in.
   */
  get isChosen(): boolean {
    return this.#chosen !== null;
  }

  /** `wanted` is the outputter that the function asks for. It comes from a minion, so an unknown one means nested. */
  async show(value: Value, wanted?: string | null, failed = false): Promise<void> {
    const name = this.#chosen ?? OUTPUTTERS.find((known) => known === wanted) ?? 'nested';
    const text = await format(value, name, {
      color: this.#color,
      indent: this.#options.outIndent,
      failed,
      states: this.#states,
    });
    if (this.#options.outFile) fs.appendFileSync(this.#options.outFile, text);
    else await print(text);
  }
}
