import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** The folders of src/, top row first. A folder imports only from itself and the rows below it. */
const ROWS = [
  ['cli'],
  ['ssh', 'migrate', 'client', 'admin'],
  ['master', 'minion', 'api'],
  ['plugins', 'metrics'],
  ['modules', 'states', 'beacons', 'runners', 'wheel'],
  ['reactor', 'pillar', 'mine', 'auth', 'presence', 'fileserver'],
  ['execution'],
  ['highstate', 'schedule', 'keys'],
  ['jobs'],
  ['bus', 'render', 'target', 'files', 'grains'],
  ['config', 'system', 'console'],
  ['data'],
];
const rowOf = (folder) => ROWS.findIndex((row) => row.includes(folder));
const folderOf = (url) => /\/src\/([^/]+)\//.exec(url.href.slice(new URL('.', import.meta.url).href.length - 1))?.[1];

const importDirection = {
  create(context) {
    const file = new URL(`file://${context.filename}`);
    const own = folderOf(file);
    function check({ source }) {
      if (typeof source?.value !== 'string') return;
      const report = (message) => context.report({ node: source, message });
      if (/^(nats|nkeys\.js)(\/|$)/.test(source.value) && own !== 'bus') report('Only bus/ imports nats.');
      if (!source.value.startsWith('.')) return;
      const other = folderOf(new URL(source.value, file));
      if (other !== undefined && other !== own && !(rowOf(own) >= 0 && rowOf(other) > rowOf(own)))
        report(`${own}/ may import only from the rows below it, and ${other}/ is not one.`);
    }
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};

/** A call of one of these methods changes its collection. */
const MUTATION = 'CallExpression[callee.property.name=/^(add|clear|delete|pop|push|set|shift|splice|unshift)$/]';
const CONDITION =
  ':matches(IfStatement, WhileStatement, DoWhileStatement, ForStatement, ConditionalExpression) > .test';

/** These forms hide an effect inside an expression. */
const DENSE_STATEMENTS = [
  {
    selector: ':not(ExpressionStatement, ForStatement) > :matches(AssignmentExpression, UpdateExpression)',
    message: 'Give an assignment a statement of its own.',
  },
  {
    selector: `${CONDITION}:matches(${MUTATION}), ${CONDITION} ${MUTATION}, LogicalExpression > ${MUTATION}.right`,
    message: 'Change a collection in a statement of its own, outside any condition.',
  },
  {
    selector: 'UnaryExpression[operator="void"] > :matches(LogicalExpression, ConditionalExpression)',
    message: 'Write an if statement.',
  },
  { selector: 'SequenceExpression', message: 'Write one statement for each effect.' },
];

export default typescript.config(
  { ignores: ['dist'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.{ts,tsx}'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    plugins: { brine: { rules: { 'import-direction': importDirection } } },
    rules: {
      'brine/import-direction': 'error',
      'no-nested-ternary': 'error',
      'no-restricted-syntax': ['error', ...DENSE_STATEMENTS],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-non-null-assertion': 'error',
    },
  },
);
