// This is the program of a helper process, which runs slow tasks or a JavaScript plug-in where they can be ended. Only
// Brine starts it, with its role as the argument.

// Without a listener, SIGUSR1 would open Node's debugger. An init system may send either signal to the whole service.
for (const signal of ['SIGUSR1', 'SIGHUP']) process.on(signal, () => undefined);

async function serveTasks(): Promise<void> {
  // Loading a file defines its tasks.
  await import('../system/offload/documents.ts');
  await import('../system/offload/paths.ts');
  await import('../system/edit/tasks.ts');
  await import('../system/information/pci.ts');
  await import('../render/jinja/limits/slow-filters.ts');
  await import('../render/jinja/compile/cache.ts');
  await import('../states/file/serializers.ts');
  await import('../beacons/log/line-matcher.ts');
  const server = await import('../system/offload/serve-tasks.ts');
  server.serveTasks();
}

async function servePlugin(): Promise<void> {
  const server = await import('../plugins/javascript/serve.ts');
  server.servePlugin();
}

if (process.argv[2] === 'plugin') void servePlugin();
else void serveTasks();
