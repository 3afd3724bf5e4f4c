// The bundles hold other people's libraries, so the package carries their licences and a CycloneDX list of them.
import { Enums, Models, Serialize, SPDX, Spec } from '@cyclonedx/cyclonedx-library';
import fs from 'node:fs';
import path from 'node:path';
import { root } from './inputs.js';

/** The folders of the packages that each bundled package imports, by its own folder. Brine's folder is `root`. */
const importsOf = new Map([[root, new Set()]]);

function packageOf(input) {
  return path.resolve(root, /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? '.');
}

/** Takes esbuild's account of one build. */
export function noteLibraries({ inputs }) {
  for (const [input, { imports }] of Object.entries(inputs)) {
    const folder = packageOf(input);
    const imported = imports.filter(({ external }) => !external).map((each) => packageOf(each.path));
    const others = imported.filter((each) => each !== folder && each !== root);
    importsOf.set(folder, new Set([...(importsOf.get(folder) ?? []), ...others]));
  }
}

/** Takes the name of a package that the build copies, and esbuild never sees. */
export function noteCopiedLibrary(name) {
  const folder = path.join(root, 'node_modules', name);
  importsOf.set(folder, new Set());
  importsOf.get(root).add(folder);
}

const libraryFolders = () => [...importsOf.keys()].filter((folder) => folder !== root).sort();
const manifestOf = (folder) => JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8'));

export function licenses() {
  const sections = libraryFolders().map((folder) => {
    const { name, version, license = 'see below' } = manifestOf(folder);
    const files = fs.readdirSync(folder).filter((file) => /^(licen[sc]e|notice|copying)/i.test(file));
    const texts = files.map((file) => fs.readFileSync(path.join(folder, file), 'utf8'));
    return [`===== ${name} ${version} (${license})`, ...texts].join('\n\n');
  });
  return sections.join('\n\n');
}

function componentOf(folder, type) {
  const { name: fullName, version, license, description } = manifestOf(folder);
  const [, group, name] = /^(?:(@[^/]+)\/)?(.*)$/.exec(fullName);
  const purl = `pkg:npm/${fullName.replace('@', '%40')}@${version}`;
  const component = new Models.Component(type, name, { group, version, description, purl, bomRef: purl });
  if (typeof license === 'string') {
    const License = SPDX.isSupportedSpdxId(license) ? Models.SpdxLicense : Models.NamedLicense;
    component.licenses.add(new License(license));
  }
  return component;
}

/** Gives the list as CycloneDX 1.6. It holds no time or serial number, so the same sources give the same text. */
export function billOfMaterials() {
  const bom = new Models.Bom();
  bom.metadata.component = componentOf(root, Enums.ComponentType.Application);
  const components = new Map([[root, bom.metadata.component]]);
  for (const folder of libraryFolders()) {
    const component = componentOf(folder, Enums.ComponentType.Library);
    // npm may install one version of a package in several folders.
    const listed = [...bom.components].find(({ purl }) => purl === component.purl) ?? component;
    bom.components.add(listed);
    components.set(folder, listed);
  }
  for (const [folder, imported] of importsOf)
    for (const other of imported) components.get(folder).dependencies.add(components.get(other).bomRef);
  const serializer = new Serialize.JsonSerializer(new Serialize.JSON.Normalize.Factory(Spec.Spec1dot6));
  return `${serializer.serialize(bom, { sortLists: true, space: 2 })}\n`;
}
