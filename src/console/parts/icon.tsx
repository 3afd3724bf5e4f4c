// The console's icons are inline SVG paths, so the page needs no image files.
import type { VNode } from 'preact';

const PATHS = {
  brine: 'M5 9q3.5-4 7 0t7 0M5 15q3.5-4 7 0t7 0',
  events: 'M3 12h4l3-7 4 14 3-7h4',
  minions: 'M4 5h16v6H4zM4 14h16v6H4zM8 8h.01M8 17h.01',
  keys: 'M11 12a4 4 0 1 0-8 0 4 4 0 0 0 8 0h10v4M17 12v3',
  jobs: 'M3 5h18v14H3zM7 9l3 3-3 3M13 15h4',
  rules: 'M13 3 5 14h6l-1 7 9-11h-6z',
  trace: 'M4 6h7M8 12h8M13 18h7',
  theme: 'M20 14A8.3 8.3 0 1 1 10 4a7.2 7.2 0 0 0 10 10z',
  leave: 'M10 4H5v16h5M10 12h10M16 8l4 4-4 4',
  pause: 'M9 6v12M15 6v12',
  play: 'M8 5v14l11-7z',
  close: 'M6 6l12 12M18 6 6 18',
};

export function Icon({ name }: { name: keyof typeof PATHS }): VNode {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

export function Brand(): VNode {
  return (
    <p class="brand">
      <Icon name="brine" /> Brine
    </p>
  );
}
