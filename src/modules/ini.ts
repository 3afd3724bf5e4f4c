import { type Checked, mapping, optional, param, refused, text, withDefault } from '../data/schema/types.ts';
import { type Data, dict } from '../data/values/value.ts';
import { define } from '../execution/context.ts';
import { TextFile } from '../system/edit/file.ts';
import { Ini } from '../system/edit/ini.ts';

const FORMAT = {
  separator: param(withDefault(text, '='), 'What stands between an option and its value.'),
  encoding: refused(),
};
const fileNameParam = param(text, 'The INI file.');
const SECTION = { file_name: fileNameParam, section: param(text, "The section's name."), ...FORMAT };
const OPTION = {
  file_name: fileNameParam,
  section: param(withDefault(text, ''), "The section's name. None stands for the options before the first heading."),
  option: param(text, "The option's name."),
  ...FORMAT,
};

/** Writes the file only if `use` changed something. */
function withIni(params: Checked<typeof FORMAT> & { file_name: string }, use: (ini: Ini) => Data): Promise<Data> {
  return TextFile.edit(params.file_name, async (file) => {
    const ini = new Ini(file.text, params.separator);
    const before = ini.toString();
    const answer = use(ini);
    if (ini.toString() !== before) await file.save(ini.toString());
    return answer ?? null;
  });
}

export const get_ini = define({
  doc: 'Give all options and sections of an INI file.',
  example: '/etc/app.ini',
  params: { file_name: fileNameParam, ...FORMAT },
  run: (params) => withIni(params, (ini) => ini.all()),
});

export const get_section = define({
  doc: 'Give the options of one section.',
  example: '/etc/app.ini server',
  params: SECTION,
  run: (params) => withIni(params, (ini) => ini.section(params.section) ?? dict()),
});

export const get_option = define({
  doc: "Give an option's value, or None.",
  example: '/etc/app.ini server port',
  params: OPTION,
  run: (params) => withIni(params, (ini) => ini.section(params.section)?.get(params.option)),
});

export const set_option = define({
  doc: 'Set options, given as a mapping of sections, and give the changes. The file is created if need be.',
  example: "/etc/app.ini '{server: {port: 8080}}'",
  params: {
    file_name: fileNameParam,
    sections: param(optional(mapping), 'The options to set, in a mapping for each section.'),
    ...FORMAT,
  },
  run: (params) => withIni(params, (ini) => ini.update(params.sections ?? dict())),
});

export const remove_option = define({
  doc: 'Remove an option, and give the value that it had.',
  example: '/etc/app.ini server port',
  params: OPTION,
  run: (params) => withIni(params, (ini) => ini.remove(params.section, params.option)),
});

export const remove_section = define({
  doc: 'Remove a section, and give the options that it had.',
  example: '/etc/app.ini legacy',
  params: SECTION,
  run: (params) => withIni(params, (ini) => ini.removeSection(params.section)),
});
