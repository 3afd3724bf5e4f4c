// Serves the console's files, which the build leaves beside the programs.
import { type Context, Hono } from 'hono';
import fs from 'node:fs/promises';
import path from 'node:path';

const FILES = { 'index.html': 'text/html', 'app.js': 'text/javascript', 'app.css': 'text/css' };

export function consoleFiles(folder: string): Hono {
  const send = async (context: Context, name: keyof typeof FILES): Promise<Response> =>
    context.body(await fs.readFile(path.join(folder, name), 'utf8'), 200, {
      'Content-Type': `${FILES[name]}; charset=utf-8`,
    });
  return new Hono()
    .get('/console', async (context) =>
      // The page links to its files by relative URLs, so its own URL must end in a slash.
      new URL(context.req.url).pathname.endsWith('/') ? send(context, 'index.html') : context.redirect('console/'),
    )
    .get('/console/app.js', (context) => send(context, 'app.js'))
    .get('/console/app.css', (context) => send(context, 'app.css'));
}
