// Shows any value as a tree that is laid out like YAML.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { clipped } from '../format.ts';
import type { Json } from '../json.ts';
import { useFirst } from './layout.tsx';

const MAX_TEXT = 20_000;
/** Deeper levels open on request, so that a huge value costs little. */
const OPEN_DEPTH = 4;

function lineClass(line: string): string {
  if (line.startsWith('@@')) return 'hunk';
  if (line.startsWith('+')) return 'added';
  return line.startsWith('-') ? 'removed' : '';
}

function Diff({ text }: { text: string }): VNode {
  const [lines, more] = useFirst(
    text
      .replace(/^---.*\n\+\+\+.*\n/, '')
      .trimEnd()
      .split('\n'),
    500,
  );
  return (
    <pre class="diff">
      {lines.map((line) => (
        <span class={lineClass(line)}>{`${line}\n`}</span>
      ))}
      {more}
    </pre>
  );
}

function Text({ text }: { text: string }): VNode {
  const [isWhole, setWhole] = useState(false);
  if (/^@@ -\d.* @@/m.test(text)) return <Diff text={text} />;
  if (text.length < 200 && !text.includes('\n')) return <span>{text || "''"}</span>;
  return (
    <pre>
      {isWhole ? text : clipped(text, MAX_TEXT)}
      {!isWhole && text.length > MAX_TEXT && (
        <button class="more" onClick={() => setWhole(true)}>
          Show all
        </button>
      )}
    </pre>
  );
}

function Branches({ value, depth }: { value: object; depth: number }): VNode {
  const [isOpen, setOpen] = useState(depth === 0 || depth % OPEN_DEPTH !== 0);
  const [entries, more] = useFirst<[string, Json]>(Object.entries(value));
  const isList = Array.isArray(value);
  if (entries.length === 0) return <span class="literal">{isList ? '[]' : '{}'}</span>;
  if (!isOpen) return <button onClick={() => setOpen(true)}>Expand</button>;
  return (
    <ul>
      {entries.map(([key, each]) => (
        <li key={key} class={isList ? 'item' : ''}>
          <span class="key">{isList ? '- ' : `${key}: `}</span>
          <Node value={each} depth={depth + 1} />
        </li>
      ))}
      {more && <li>{more}</li>}
    </ul>
  );
}

function Node({ value, depth }: { value: Json; depth: number }): VNode {
  if (typeof value === 'string') return <Text text={value} />;
  if (typeof value === 'object' && value !== null) return <Branches value={value} depth={depth} />;
  return <span class="literal">{String(value)}</span>;
}

export function Tree({ value = null }: { value: Json | undefined }): VNode {
  return (
    <div class="tree">
      <Node value={value} depth={0} />
    </div>
  );
}
