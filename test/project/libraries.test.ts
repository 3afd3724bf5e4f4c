import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';

const ROOT = path.join(import.meta.dirname, '../..');
const read = (...parts) => fs.readFileSync(path.join(ROOT, ...parts), 'utf8');
const manifest = JSON.parse(read('package.json'));

/**
 * Each row is a library's file whose private parts Brine uses, the code that uses them, and the start of the file's SHA-256.
 * To move to another version, read that code against the new file, and then change the hash.
 */
const PRIVATE_PARTS = [
  ['nats/lib/src/node_transport.js', 'bus/connection/transport.ts', 'ad05656734a5e1e8'],
  ['nats/lib/nats-base-client/transport.js', 'bus/connection/transport.ts', 'bbdd5f22dd1c16ff'],
  ['nats/lib/nats-base-client/nats.js', 'bus/connection/transport.ts', '6abb9c7d8e60be3b'],
  ['nats/lib/nats-base-client/protocol.js', 'bus/connection/progress.ts', '6c6739e07afb3652'],
  ['nats/lib/nats-base-client/headers.js', 'bus/connection/headers.ts', 'f0dc22cfed3f9811'],
  ['nats/lib/nats-base-client/msg.js', 'bus/connection/headers.ts', '622a98cf6120f304'],
  ['nkeys.js/lib/codec.js', 'bus/auth/nkeys.ts', 'fd61d1f833fb4595'],
  ['nunjucks/src/lexer.js', 'render/jinja/syntax/lexer.ts', '910b70f77e9cbf42'],
  ['nunjucks/src/parser.js', 'render/jinja/syntax/expressions.ts', '24d7ac80e14e9e5a'],
  ['nunjucks/src/nodes.js', 'render/jinja/syntax/tree.ts', 'b6168de066223b22'],
  ['js-yaml/dist/js-yaml.mjs', 'data/yaml/composer.ts', '1b05350b86cc631f'],
  ['chokidar/backend.js', 'system/fs/file-watcher.ts', '9b8042dff56ee6f9'],
  ['koffi/src/koffi/indirect.cjs', 'system/native/libc.ts', '6e981e4fa3995b32'],
];

describe('libraries whose private parts are used', () => {
  test.each(PRIVATE_PARTS)('%s is as src/%s expects it', (file, user, hash) => {
    expect(fs.existsSync(path.join(ROOT, 'src', user))).toBe(true);
    expect(createHash('sha256').update(read('node_modules', file)).digest('hex').slice(0, 16)).toBe(hash);
  });

  const pinned = [...new Set(PRIVATE_PARTS.map(([file]) => file.split('/')[0]))];

  test.each(pinned)('%s is pinned to the installed version', (name) => {
    expect(manifest.devDependencies[name]).toBe(JSON.parse(read('node_modules', name, 'package.json')).version);
  });

  test("no other library's inner file is imported", () => {
    const sources = fs.readdirSync(path.join(ROOT, 'src'), { recursive: true }).filter((name) => /\.tsx?$/.test(name));
    const imports = sources.flatMap((name) => [
      ...read('src', name).matchAll(/'([a-z][\w.-]*)\/(?:lib|src|dist)\/\S+\.m?js'/g),
    ]);
    expect(imports.length).toBeGreaterThan(0);
    expect(imports.map(([, library]) => library).filter((library) => !pinned.includes(library))).toEqual([]);
  });
});

describe('the list of bundled libraries', () => {
  const bom = JSON.parse(read('dist/bom.cdx.json'));
  const nameOf = ({ group, name }) => (group ? `${group}/${name}` : name);

  test('is in a package that installs nothing else', () => {
    expect(bom).toMatchObject({
      bomFormat: 'CycloneDX',
      specVersion: '1.6',
      metadata: { component: { name: 'brine' } },
    });
    expect(manifest.files).toContain('dist/bom.cdx.json');
    expect(manifest.dependencies).toBeUndefined();
  });

  test("names as Brine's own imports the packages that package.json marks as bundled", () => {
    const { dependsOn } = bom.dependencies.find(({ ref }) => ref === bom.metadata.component['bom-ref']);
    const direct = bom.components.filter((component) => dependsOn.includes(component['bom-ref'])).map(nameOf);
    expect(direct.sort()).toEqual(manifest.bundledLibraries);
    expect(Object.keys(manifest.devDependencies)).toEqual(expect.arrayContaining(direct));
  });

  test('gives each library with its locked version and its licence, whose text the package carries', () => {
    const locked = Object.entries(JSON.parse(read('package-lock.json')).packages).map(
      ([folder, { version }]) => `${folder.split('node_modules/').at(-1)} ${version}`,
    );
    const texts = read('dist/THIRD-PARTY-LICENSES');
    expect(bom.components.map(nameOf)).toContain('sonic-boom');
    for (const component of bom.components) {
      const title = `${nameOf(component)} ${component.version}`;
      expect(locked).toContain(title);
      expect(component.purl).toMatch(/^pkg:npm\/[^@]+@\d/);
      expect(texts).toContain(`===== ${title} (${component.licenses[0].license.id})`);
    }
  });
});
