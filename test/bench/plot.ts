// Draws, for each figure, Brine's bar beside Salt's.
import type { Figures } from './duel.ts';

const COLOURS = ['#0b7480', '#8a94a0', '#c3c9d1'];
const [WIDTH, BAR, BARS_WIDTH, LEFT] = [720, 17, 460, 190];

export const shown = (value: number): string => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

/** `columns` has each contender's figures, Brine's first. */
export function plot(columns: Record<string, Figures>): string {
  const parts: string[] = [];
  let y = 0;
  for (const figure of Object.keys(Object.values(columns)[0])) {
    const bars = Object.entries(columns).filter(([, figures]) => figure in figures);
    const most = Math.max(...bars.map(([, figures]) => figures[figure]));
    parts.push(`<text x="12" y="${(y += 26)}" font-weight="bold">${figure}</text>`);
    for (const [index, [name, figures]] of bars.entries()) {
      const width = Math.max(1, Math.round((figures[figure] / most) * BARS_WIDTH));
      y += BAR + 2;
      parts.push(
        `<text x="${LEFT - 8}" y="${y}" text-anchor="end">${name}</text>`,
        `<rect x="${LEFT}" y="${y - 13}" width="${width}" height="${BAR}" fill="${COLOURS[index]}"/>`,
        `<text x="${LEFT + width + 6}" y="${y}">${shown(figures[figure])}</text>`,
      );
    }
  }
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${y + 16}" font-family="sans-serif" font-size="13" fill="#1b2430">`;
  return [svg, '<rect width="100%" height="100%" fill="#fff"/>', ...parts, '</svg>\n'].join('\n');
}
