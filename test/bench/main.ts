import { Argument, program } from 'commander';
import fs from 'node:fs';
import path from 'node:path';
import { DUELS, type Figures } from './duel.ts';
import { plot, shown } from './plot.ts';
import { OWN_BIN, Rig } from './rig.ts';
import { SCALES } from './scale.ts';
import { soak } from './soak.ts';

/** Salt's minion polls its beacons once a second unless it is told otherwise, which is most of its delay. */
const QUICK_POLL = 0.01;
const POLLED = ['react', 'burst'];
const ALL = [...Object.keys(DUELS), ...Object.keys(SCALES), 'soak'];

program
  .name('npm run bench --')
  .addArgument(new Argument('[names...]', 'what to measure; by default all').choices(ALL))
  .option('--peer <folder>', "the folder of Salt's executables, for the ratios")
  .option('--plot <file>', 'where to draw the comparison, as SVG')
  .option('--soak-minutes <minutes>', 'how long the soak lasts', Number, 20)
  .parse();
const { peer, plot: plotFile, soakMinutes } = program.opts();
if (peer && !fs.existsSync(path.join(peer, 'salt-master'))) program.error(`${peer} has no salt-master.`);

const columns: Record<string, Figures> = {};
const line = (figure: string, rest: string): void => console.log(`${figure.padEnd(68)}${rest}`);

async function duel(name: string): Promise<void> {
  const contenders = [
    { title: 'Brine', bin: OWN_BIN, minion: {} },
    peer && { title: 'Salt', bin: path.resolve(peer), minion: {} },
    peer &&
      POLLED.includes(name) && {
        title: `Salt, loop_interval ${QUICK_POLL}`,
        bin: path.resolve(peer),
        minion: { loop_interval: QUICK_POLL },
      },
  ].filter(Boolean);
  for (const { title, bin, minion } of contenders) {
    const figures = await Rig.use((rig) => DUELS[name](rig, minion), bin);
    columns[title] = { ...columns[title], ...figures };
    for (const [figure, value] of Object.entries(figures))
      line(
        `${figure}: ${title}`,
        shown(value) + (title === 'Brine' ? '' : `, ${shown(value / columns.Brine[figure])} times Brine's`),
      );
  }
}

for (const name of program.args.length > 0 ? program.args : ALL) {
  if (name in DUELS) await duel(name);
  else
    for (const [figure, value] of Object.entries(await (name === 'soak' ? soak(soakMinutes) : SCALES[name]())))
      line(figure, shown(value));
}
if (plotFile && columns.Brine) fs.writeFileSync(plotFile, plot(columns));
