// `salt-cp` copies files to minions, by sending their contents as the argument of a cp.recv job.
import fs from 'node:fs';
import path from 'node:path';
import { withMaster } from '../../bus/rpc/master-link.ts';
import { loadMasterConfig } from '../../config/master.ts';
import { BrineError } from '../../data/errors/errors.ts';
import type { Dict } from '../../data/values/value.ts';
import { JobClient } from '../../jobs/client.ts';
import { Printer, type PrintOptions, withOutputOptions } from '../printer.ts';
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
import { Report } from '../salt/report.ts';
import { TARGET_FLAGS, targetOf, type TargetOptions } from '../salt/request.ts';

interface Options extends CommonOptions, PrintOptions, TargetOptions {
  readonly timeout?: number;
}

/** The size is limited because the files travel inside the job, which the event log keeps. */
const MAX_BYTES = 16 * 1024 * 1024;

const program = withOutputOptions(createProgram('salt-cp', 'Copy files and folders to minions.'))
  .argument('<target>', 'which minions')
  .argument('<paths...>', 'the sources here, and last the destination there')
  .option('-t, --timeout <seconds>', 'how long to wait for minions', parseSeconds)
  .option('-C, --chunked', 'has no effect: folders and binary files are always copied')
  .option('-n, --no-compression', 'has no effect: nothing is compressed');
for (const { flags, help } of Object.values(TARGET_FLAGS))
  program.option(flags.replace('-C, ', ''), `the target is ${help}`);

function read(sources: string[]): Dict {
  const files: Dict = new Map();
  let bytes = 0;
  for (const source of sources.map((each) => path.resolve(each))) {
    const below = fs.statSync(source).isDirectory()
      ? fs.readdirSync(source, { recursive: true, encoding: 'utf8' })
      : [''];
    for (const file of below.sort().map((name) => path.join(source, name))) {
      const found = fs.statSync(file);
      const name = path.relative(path.dirname(source), file);
      if (found.isDirectory()) continue;
      if (!found.isFile()) throw new BrineError(`${file} is neither a file nor a folder.`);
      if (files.has(name)) throw new BrineError(`Two of the sources are named ${name}.`);
      bytes += found.size;
      if (bytes > MAX_BYTES)
        throw new BrineError(`salt-cp copies at most ${MAX_BYTES} bytes. For more, use cp.get_file or file.managed.`);
      files.set(name, fs.readFileSync(file));
    }
  }
  return files;
}

void runProgram<Options>(program, async (options, [target = '', ...paths]) => {
  const dest = paths.pop();
  if (dest === undefined || paths.length === 0) return program.error('error: name a source and a destination');
  const { config } = configure(options, loadMasterConfig);
  const request = { ...targetOf(target, options), fun: 'cp.recv', arg: [read(paths), dest] };
  const timeouts = { timeout: options.timeout ?? config.timeout, gather: config.gather_job_timeout };
  return withMaster(config, async (master) => {
    const client = new JobClient(master, currentUser());
    const job = await client.issue(request, timeouts.timeout);
    if (!job) {
      console.error('No minions matched the target.');
      return 2;
    }
    const report = new Report(new Printer(options, config), new ProgressLine(), {});
    for await (const reply of client.gather(job, timeouts, interruption())) await report.add(reply, job.jid);
    return report.finish();
  });
});
