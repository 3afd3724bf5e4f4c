// Finds what is wrong with a reactor file without rendering it, so no event is needed.
import { SourceError } from '../../data/errors/errors.ts';
import { str } from '../../data/values/repr.ts';
import { dict, type Dict, isDict, type Value } from '../../data/values/value.ts';
import { loadYaml } from '../../data/yaml/load.ts';
import { analyseTemplate, MARK, type Outline, type TemplateAnalysis } from '../../render/jinja/analysis.ts';
import { syntaxOf } from '../../render/syntax.ts';
import { type Reaction, readReactions } from '../rules/reaction.ts';
import { outlineRows } from '../rules/syntax.ts';

/** Says why a function cannot be called, or gives `undefined` if it can. */
export type Lookup = (kind: Reaction['kind'], fun: string) => Promise<string | undefined>;

const SHELL = /^cmd\.(run|shell|retcode|exec_code)/;
const UNQUOTED = 'event data goes into a shell command unquoted. Add `| quote`';

export async function checkFile(name: string, source: string, opts: Dict, lookUp: Lookup): Promise<SourceError[]> {
  const analysis = analyseTemplate(source, name, syntaxOf(opts, false), ['data', 'tag']);
  const problems = analysis.filters
    .filter(({ isKnown }) => !isKnown)
    .map(({ line, name: filter }) => new SourceError(`there is no filter '${filter}'`, name, line));
  for (const { line, name: fun, isRaw } of analysis.calls) {
    const reason = (await lookUp('local', fun)) ?? (isRaw && SHELL.test(fun) ? UNQUOTED : undefined);
    if (reason !== undefined) problems.push(new SourceError(reason, name, line));
  }
  // A file that names its own renderers may not be YAML.
  if (!/^#!(?!jinja *\| *yaml *$)/m.test(source.split('\n', 1).join()))
    for (const outline of analysis.outlines) problems.push(...(await checkOutline(name, outline, analysis, lookUp)));
  return [...new Map(problems.map((problem) => [problem.message, problem])).values()];
}

async function checkOutline(
  name: string,
  outline: Outline,
  { marks }: TemplateAnalysis,
  lookUp: Lookup,
): Promise<SourceError[]> {
  const { lines } = outline;
  const rows = outlineRows(outline);
  const text = rows.join('\n');
  const at = (reason: string, row: number | undefined): SourceError =>
    new SourceError(reason.replace(/line\d+x/g, '').replace(MARK, '{{ ... }}'), name, lines[(row ?? 0) - 1]);
  const isTemplated = (key: string): boolean =>
    new RegExp(`${key.replace(/\W/g, '.')}['"]?:[^\\n]*?\\s*jinjamark`).test(text);
  try {
    const { reactions, errors, warnings } = readReactions(loadYaml(text, name), text, name);
    // An error may stem only from the marks that stand for Jinja expressions here. Such errors are left out.
    const certain = errors.filter(({ reason }) => {
      const subject = /: '([^']+)' must be/.exec(reason)?.[1];
      if (subject !== undefined) return !subject.includes('jinjamark') && !isTemplated(subject);
      return !/must name a function/.test(reason) || !text.includes('jinjamark');
    });
    const problems = [
      ...certain.map(({ reason, line }) => at(reason, line)),
      ...warnings.map((each) => at(each.slice(name.length + 2), undefined)),
    ];
    for (const reaction of reactions) {
      const reason = reaction.fun.includes('jinjamark') ? undefined : await lookUp(reaction.kind, reaction.fun);
      if (reason !== undefined) problems.push(at(reason, rows.findIndex((row) => row.includes(reaction.fun)) + 1));
      for (const [, number] of str(commandOf(reaction)).matchAll(MARK)) {
        const mark = marks[Number(number)];
        if (mark?.isRaw) problems.push(new SourceError(UNQUOTED, name, mark.line));
      }
    }
    return problems;
  } catch (error) {
    if (error instanceof SourceError) return [at(error.reason, error.line)];
    throw error;
  }
}

/** Gives the text that a reaction hands to a shell, or null if it runs no command. */
function commandOf({ fun, args, kwargs }: Pick<Reaction, 'fun' | 'args' | 'kwargs'>): Value {
  if (fun === 'salt.cmd') {
    const own = new Map([...kwargs].filter(([key]) => key !== 'fun'));
    return commandOf({ fun: str(args[0] ?? kwargs.get('fun') ?? null), args: args.slice(1), kwargs: own });
  }
  if (fun === 'salt.execute') {
    const inner = [args[2] ?? kwargs.get('arg') ?? []].flat();
    const kwarg = kwargs.get('kwarg');
    return commandOf({
      fun: str(args[1] ?? kwargs.get('fun') ?? null),
      args: inner,
      kwargs: isDict(kwarg) ? kwarg : dict(),
    });
  }
  if (/^state\.(orchestrate_)?single$/.test(fun) && /^cmd\./.test(str(args[0] ?? kwargs.get('fun') ?? null)))
    return args[1] ?? kwargs.get('name') ?? null;
  if (fun.startsWith('cmd.exec_code')) return args[1] ?? kwargs.get('code') ?? null;
  if (fun.startsWith('cmd.script')) return args[1] ?? kwargs.get('args') ?? null;
  return SHELL.test(fun) ? (args[0] ?? kwargs.get('cmd') ?? null) : null;
}
