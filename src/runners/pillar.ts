// The `pillar` runners, which render a minion's pillar on the master without asking that minion.
import { BrineError } from '../data/errors/errors.ts';
import { check, mapping, optional, param, text, withDefault } from '../data/schema/types.ts';
import { type Dict, isDict, dict } from '../data/values/value.ts';
import { define, type MasterContext } from '../execution/master-job.ts';
import { JobClient } from '../jobs/client.ts';
import { minionId } from '../keys/client.ts';
import { compilePillar, type PillarRequest, renderPillarTop } from '../pillar/index.ts';
import { renderOnMaster } from '../pillar/on-master.ts';

/** A pillar file may call these runners for another minion, whose pillar files may do so too. */
const MAX_NESTING = 3;

const saltenv = param(
  withDefault(text, 'base'),
  'With `pillarenv_from_saltenv` configured, this names the environment of the pillar.',
);

interface Subject {
  readonly minion: string;
  readonly saltenv: string;
  readonly pillarenv: string | null;
  /** These grains replace those that the minion has reported. */
  readonly grains: Dict;
}

/** Gives the grains that the minion last reported. As in Salt, one that is unknown has its id as `fqdn`. */
async function cachedGrains(minion: string, { master }: MasterContext): Promise<Dict> {
  const cached = await master.ask('minions.cache', { kind: 'grains', tgt: [minion], tgt_type: 'list' });
  const grains = check(mapping, cached, 'grains').get(minion);
  return isDict(grains) && grains.size > 0 ? grains : dict({ fqdn: minion });
}

async function show(
  subject: Subject,
  render: (request: PillarRequest) => Promise<Dict>,
  context: MasterContext,
): Promise<Dict> {
  const { config, pillarNesting = 0 } = context;
  if (pillarNesting >= MAX_NESTING)
    throw new BrineError(`Pillar files call the pillar runners ${MAX_NESTING} deep. A pillar cannot depend on itself.`);
  const id = subject.minion;
  const grains = new Map([...(await cachedGrains(id, context)), ...subject.grains]).set('id', id);
  const pillarenv = subject.pillarenv ?? (config.pillarenv_from_saltenv ? subject.saltenv : config.pillarenv);
  const { functions } = await context.standIn(context);
  const host = { ...context, pillarNesting: pillarNesting + 1 };
  return renderOnMaster(host, functions, { id, grains, pillarenv, override: null }, render);
}

export const show_pillar = define({
  doc: 'Render the pillar that a minion would get, from the grains that it last reported. The minion need not be connected.',
  example: 'web1 role=db',
  params: {
    minion: param(withDefault(minionId, '*'), "The minion's id. It is not a target, and needs no accepted key."),
    saltenv,
    pillarenv: param(optional(text), 'The environment to render the pillar from.'),
  },
  keywordOnly: ['saltenv', 'pillarenv'],
  keywords: 'grains',
  keywordsDoc: 'Grains to use in place of the reported ones.',
  run: (params, context) => show({ ...params, grains: params.keywords }, compilePillar, context),
});

export const show_top = define({
  doc: "Give the pillar's top files as they render for a minion, merged. It has all targets, and not only those that match.",
  example: 'web1',
  params: {
    minion: param(
      optional(minionId),
      'The minion whose grains the top files see. By default it is the first accepted one.',
    ),
    saltenv,
  },
  async run(params, context) {
    const client = new JobClient(context.master, context.user);
    const [minion = '*'] =
      params.minion === null ? await client.minions({ tgt: '*', tgt_type: 'glob', delimiter: null }) : [params.minion];
    return show({ minion, saltenv: params.saltenv, pillarenv: null, grains: dict() }, renderPillarTop, context);
  },
});
