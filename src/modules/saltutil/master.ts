import { BrineError } from '../../data/errors/errors.ts';
import { flag, param, text } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { define, type ExecutionFunction } from '../../execution/context.ts';
import { MASTER_CALL, masterCallOf, masterOf } from '../../execution/on-master.ts';

function caller(kind: 'runner' | 'wheel'): ExecutionFunction {
  return define({
    doc: `Call a ${kind} function. This works on the master: in an orchestration, a reactor file or a pillar file.`,
    example: kind === 'runner' ? 'manage.present' : 'key.list match=accepted',
    command: 'salt-run salt.cmd',
    params: {
      name: param(text, 'The function to call.'),
      ...MASTER_CALL,
      full_return: param(flag(false), 'Answer with `fun`, `jid`, `return` and `success`, even if the function fails.'),
    },
    keywords: 'kwargs',
    keywordsDoc: 'Further keyword arguments of the function.',
    async run(params, context) {
      const { value, retcode, raised, jid } = await masterOf(context, `saltutil.${kind}`).run(
        kind,
        params.name,
        masterCallOf(params),
      );
      if (params.full_return) return { fun: `${kind}.${params.name}`, jid, return: value, success: retcode === 0 };
      if (raised) throw new BrineError(str(value));
      return value;
    },
  });
}

export const runner = caller('runner');
export const wheel = caller('wheel');
