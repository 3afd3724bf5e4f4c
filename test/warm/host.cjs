// A process that runs the built commands one after another, as commands.ts asks. Most of a short command's work
// is starting Node and compiling the bundle, and this process does that once. The bundle is one function, so each call
// of it makes every module anew, and no variable of Brine's lasts from one command to the next.
/* eslint-disable @typescript-eslint/no-require-imports */
const fs = require('node:fs');
const path = require('node:path');
const { setImmediate: nextTurn } = require('node:timers/promises');

const exitForReal = process.exit.bind(process);
/** Thrown by `process.exit`, because its callers rely on it not returning. */
const EXITED = new Error('The command has exited');
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGUSR1'];

let output = { stdout: '', stderr: '' };

for (const name of ['stdout', 'stderr']) {
  process[name].write = (text, ...rest) => {
    output[name] += text;
    const callback = rest.at(-1);
    if (typeof callback === 'function') process.nextTick(callback);
    return true;
  };
}

/** Sockets include the pipes to child processes. */
function countSockets() {
  return fs.readdirSync('/proc/self/fd').filter((descriptor) => {
    return fs.statSync(`/proc/self/fd/${descriptor}`, { throwIfNoEntry: false })?.isSocket();
  }).length;
}

const holdings = () => `${countSockets()} ${process.getActiveResourcesInfo().sort().join()}`;

function setEnvironment(env) {
  for (const name of Object.keys(process.env)) if (!(name in env)) delete process.env[name];
  for (const [name, value] of Object.entries(env)) if (process.env[name] !== value) process.env[name] = value;
}

function runToExit({ program, args, cwd, env, umask }) {
  process.chdir(cwd);
  process.umask(umask);
  setEnvironment(env);
  process.argv = [process.execPath, program, ...args];
  return new Promise((resolve) => {
    process.exit = (status) => {
      resolve(status);
      throw EXITED;
    };
    // The executable is a line that calls the launcher, which keeps the compiled bundle.
    delete require.cache[path.resolve(program)];
    require(program);
  });
}

async function serve(command) {
  const before = holdings();
  // The channel must not keep a command alive that would have ended for want of anything to wait for.
  process.channel.unref();
  const status = await runToExit(command);
  process.channel.ref();
  const result = { status, ...output };
  await nextTurn();
  await nextTurn();
  output = { stdout: '', stderr: '' };
  for (const signal of SIGNALS) process.removeAllListeners(signal);
  process.stdout.removeAllListeners('error');
  // A command may count on its exit to end a connection, a timer or a child. Then the process does exit.
  const isSpent = holdings() !== before;
  process.send({ ...result, isSpent }, () => {
    if (isSpent) exitForReal(0);
  });
}

process.on('message', serve);
process.on('disconnect', () => exitForReal(0));
process.on('uncaughtException', (error) => {
  if (error === EXITED) return;
  const stderr = `${output.stderr}${error?.stack ?? error}\n`;
  process.send({ status: 1, stdout: output.stdout, stderr, isSpent: true }, () => exitForReal(1));
});
