// `salt` issues a job to minions through the master's bus, and prints their returns as they arrive.
import { InvalidArgumentError, Option } from 'commander';
import { withMaster } from '../../bus/rpc/master-link.ts';
import { loadMasterConfig } from '../../config/master.ts';
import { JobClient } from '../../jobs/client.ts';
import { print, Printer, type PrintOptions, withOutputOptions } from '../printer.ts';
import {
  type CommonOptions,
  configure,
  createProgram,
  currentUser,
  interruption,
  parseSeconds,
  runProgram,
} from '../program.ts';
import { ProgressLine } from '../progress.ts';
import { Report, type ReportOptions } from '../salt/report.ts';
import { callOf, TARGET_FLAGS, targetOf, type TargetOptions } from '../salt/request.ts';

interface Options extends CommonOptions, PrintOptions, ReportOptions, TargetOptions {
  readonly timeout?: number;
  readonly verbose?: boolean;
  readonly showJid?: boolean;
  readonly async?: boolean;
  readonly batchSize?: string;
  readonly batch?: string;
  readonly batchWait?: number;
  readonly batchSafeLimit?: number;
  readonly batchSafeSize?: string;
  readonly failhard?: boolean;
  readonly subset?: number;
  readonly previewTarget?: boolean;
  readonly parse?: string;
  readonly argsSeparator: string;
}

const NO_MINIONS = 2;

const program = withOutputOptions(createProgram('salt', 'Run a function on minions.'))
  .argument('<target>', "which minions: a glob over their ids, such as 'web*'")
  .argument('[function]', 'such as test.ping; several with commas between')
  .argument('[arguments...]', 'values, and name=value pairs');
for (const [name, { flags, help }] of Object.entries(TARGET_FLAGS))
  program.addOption(
    new Option(flags, `the target is ${help}`).conflicts(Object.keys(TARGET_FLAGS).filter((other) => other !== name)),
  );
program
  .option('--delimiter <text>', 'between the keys of a grain or pillar target, in place of a colon')
  .option('--subset <count>', 'run on this many of the connected minions that match, picked at random', parseCount)
  .option('--preview-target', 'list the minions that match, and run nothing')
  .option('-t, --timeout <seconds>', 'how long to wait before asking silent minions whether the job runs', parseSeconds)
  .option('-v, --verbose', 'show the job id')
  .option('--show-jid', 'show the job id, on one line')
  .option('-s, --static', 'print all returns together, as one document')
  .option('--show-timeout', 'name minions that did not answer (the default)')
  .option('--hide-timeout', 'do not name them')
  .option('--summary', 'end with counts of the minions that returned and failed')
  .addOption(new Option('--async', 'print the job id, and do not wait').conflicts(['batchSize', 'batch']))
  .option('-b, --batch-size <size>', 'run on this many minions at a time, or this percentage of them')
  .addOption(new Option('--batch <size>').hideHelp())
  .option('--batch-wait <seconds>', 'wait this long after a return before the next minion starts', parseSeconds)
  .option('--batch-safe-limit <count>', 'run in batches if the target has at least this many minions', parseCount)
  .option('--batch-safe-size <size>', 'the size of those batches, as a number or a percentage')
  .option('--failhard', 'in a batch, start no more minions after one has failed')
  .option('--args-separator <text>', "between the functions' arguments in a compound command", ',')
  .option('--no-parse <names>', 'keyword arguments that stay text, with commas between');

void runProgram<Options>(program, async (options, [target = '', fun, ...words]) => {
  if (fun === undefined && !options.previewTarget) return program.error('error: name a function, such as test.ping');
  const { config } = configure(options, loadMasterConfig);
  const printer = new Printer(options, config);
  const targetSpec = targetOf(target, options);
  const noParse = typeof options.parse === 'string' ? options.parse.split(',') : [];
  const call = callOf(fun ?? '', words, noParse, options.argsSeparator);
  const line = new ProgressLine();
  const timeouts = {
    timeout: options.timeout ?? config.timeout,
    gather: config.gather_job_timeout,
    onProgress: line.show.bind(line),
  };
  const safeLimit = options.batchSafeLimit ?? config.batch_safe_limit;

  return withMaster(config, async (master) => {
    const client = new JobClient(master, currentUser());
    if (options.previewTarget) {
      await printer.show(await client.minions(targetSpec));
      return 0;
    }
    const request = { ...(await client.subset(targetSpec, options.subset ?? 0)), ...call };
    const manual = fun === 'sys.doc' && !printer.isChosen && !options.outFile && !options.static;
    const report = new Report(printer, line, { ...options, manual });
    let size = options.batchSize ?? options.batch;
    // As in Salt, a limit of 1 means no limit, and batches are waited for even with --async.
    if (size === undefined && safeLimit > 1) {
      const { length } = await client.minions({
        tgt: request.tgt,
        tgt_type: request.tgt_type,
        delimiter: request.delimiter,
      });
      if (length >= safeLimit) {
        size = options.batchSafeSize ?? config.batch_safe_size;
        console.error(
          `NOTICE: The target has ${length} minions and batch_safe_limit is ${safeLimit}, so the job runs in batches of ${size}.`,
        );
      }
    }
    const signal = interruption();
    if (size === undefined) {
      const job = await client.issue(request, timeouts.timeout);
      if (!job) return noMinions();
      if (options.async) {
        await print(`Executed command with job ID: ${job.jid}\n`);
        return 0;
      }
      if (options.verbose) await print(`Executing job with jid ${job.jid}\n${'-'.repeat(43)}\n\n`);
      else if (options.showJid) await print(`jid: ${job.jid}\n`);
      for await (const reply of client.gather(job, timeouts, signal)) await report.add(reply, job.jid);
      if (signal.aborted) console.error(`\nThe job goes on. For its returns, run: salt-run jobs.lookup_jid ${job.jid}`);
    } else {
      const { runInBatches } = await import('../../jobs/batch.ts');
      const batching = { ...timeouts, size, wait: options.batchWait ?? 0, failhard: options.failhard };
      for await (const step of runInBatches(client, request, batching, signal)) {
        if (step.kind === 'start') await report.announce(step.ids);
        else await report.add(step);
      }
      if (report.isEmpty && !signal.aborted) return noMinions();
    }
    const status = await report.finish();
    const batchStatus = size === undefined ? 0 : report.highestRetcode;
    return Math.max(status, batchStatus, Number(signal.aborted));
  });
});

function parseCount(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('Give a number of minions.');
  return Number(text);
}

function noMinions(): number {
  console.error('No minions matched the target. No command was sent, no jid was assigned.');
  return NO_MINIONS;
}
