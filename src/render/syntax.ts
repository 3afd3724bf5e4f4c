// The configuration keys that change how Jinja reads a template.
import { BrineError } from '../data/errors/errors.ts';
import { boolean, check, oneOf, optional, refine, text, type Type } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, isDict, isTruthy } from '../data/values/value.ts';
import type { Syntax } from './jinja/index.ts';

const delimiter = refine(text, 'text that is not empty', (value) => value !== '');

const SETTINGS = new Map<string, Type<boolean | string | null>>([
  ['trim_blocks', boolean],
  ['lstrip_blocks', boolean],
  ['keep_trailing_newline', boolean],
  ['newline_sequence', oneOf('\n', '\r\n', '\r')],
  ['block_start_string', delimiter],
  ['block_end_string', delimiter],
  ['variable_start_string', delimiter],
  ['variable_end_string', delimiter],
  ['comment_start_string', delimiter],
  ['comment_end_string', delimiter],
  ['line_statement_prefix', optional(delimiter)],
  ['line_comment_prefix', optional(delimiter)],
]);

/** Reads `jinja_sls_env` for SLS files, and `jinja_env` for all other templates. Neither inherits from the other. */
export function syntaxOf(opts: Dict, isSls: boolean): Syntax {
  const key = isSls ? 'jinja_sls_env' : 'jinja_env';
  const given = opts.get(key);
  const syntax: Record<string, boolean | string> = {};
  for (const [written, value] of isDict(given) ? given : []) {
    const name = str(written).toLowerCase();
    const type = SETTINGS.get(name);
    if (!type) throw new BrineError(`The configuration key '${key}' has no setting '${name}'`);
    const checked = check(type, value, `${key}:${name}`);
    if (checked !== null) syntax[name] = checked;
  }
  for (const name of ['trim_blocks', 'lstrip_blocks']) {
    if (isTruthy(opts.get(`jinja_${name}`))) syntax[name] = true;
  }
  return syntax;
}
