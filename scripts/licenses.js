// The bundles hold other people's libraries, so the package carries their licences.
import fs from 'node:fs';
import path from 'node:path';
import { root } from './inputs.js';

const folders = new Set();

/** Takes esbuild's account of one build. */
export function noteLibraries({ inputs }) {
  for (const input of Object.keys(inputs)) {
    const folder = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input)?.[0];
    if (folder) folders.add(path.resolve(root, folder));
  }
}

export function licenses() {
  const sections = [...folders].sort().map((folder) => {
    const read = (file) => fs.readFileSync(path.join(folder, file), 'utf8');
    const { name, version, license = 'see below' } = JSON.parse(read('package.json'));
    const files = fs.readdirSync(folder).filter((file) => /^(licen[sc]e|notice|copying)/i.test(file));
    return [`===== ${name} ${version} (${license})`, ...files.map(read)].join('\n\n');
  });
  return sections.join('\n\n');
}
