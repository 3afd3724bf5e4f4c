// What the fuzzer makes its inputs from: for each language a grammar, valid samples, and pieces to put in or to repeat.
import fc from 'fast-check';
import { FILTERS } from '../../src/render/jinja/filters/index.ts';
import { TESTS } from '../../src/render/jinja/tests.ts';
import recorded from '../render/jinja/recorded.json' with { type: 'json' };

export interface Language {
  readonly grammar: fc.Arbitrary<string>;
  readonly samples: readonly string[];
  readonly pieces: readonly string[];
  /** What can be opened many times, and what closes it. */
  readonly nests: readonly (readonly [open: string, close: string])[];
  /** What stands before and after a repeat. */
  readonly frames: readonly (readonly [before: string, after: string])[];
}

const words = (text: string): string[] => text.trim().split(/\s+/);

/** Text from rules, in which each `§` stands for further such text, down to the leaves. */
function grammarOf(leaves: readonly string[], rules: fc.Arbitrary<string>): fc.Arbitrary<string> {
  return fc.letrec<{ text: string }>((tie) => ({
    text: fc.oneof({ maxDepth: 4 }, fc.constantFrom(...leaves), {
      weight: 3,
      arbitrary: fc.tuple(rules, tie('text'), tie('text'), tie('text')).map(([rule, ...parts]) => {
        return rule.replaceAll('§', () => parts.shift() ?? leaves[0]);
      }),
    }),
  })).text;
}

const aliasBomb = Array.from({ length: 12 }, (_, n) => `a${n + 1}: &a${n + 1} [${`*a${n},`.repeat(9)}]\n`).join('');

const YAML: Language = {
  grammar: grammarOf(
    words(
      String.raw`a ~ 1 0644 -0_ 0x_ 0b_ 1:30 1e999 1.0e+999 .nan -.inf yes << *x "\U0011ffff" "\ud800" 'it''s' [] {} 2031-04-05`,
    ),
    fc.constantFrom(
      ...[
        '[§, §]',
        '{§: §}',
        '{§: §, §: §}',
        '[§: §]',
        '&x §',
        '{<<: §}',
        '? §\n: §',
        '- §\n- §',
        '§: §\n§: §',
        'k:\n  §',
      ],
      ...[
        '|\n  §',
        '>-2\n  §',
        '§ # §',
        '--- §',
        ...words('int float bool binary str null omap set map seq').map((tag) => `!!${tag} §`),
      ],
    ),
  ),
  samples: [
    `base: &b {a: 1, 2: [x, "y\\n", 'z']}\nweb:\n  <<: *b\n  list:\n    - mode: 0644\n    - ? key\n      : !!str 2031-04-05\n`,
    '%YAML 1.1\n%TAG !e! tag:e,2000:\n---\ntext: |\n  one\nfolded: >-\n  two # no comment\nflow: [a\n b, !e!x c]\n...\n',
    `a0: &a0 [x]\n${aliasBomb}`,
  ],
  pieces: [
    ...'\n\t\r\0 :-?,[]{}&*!|>\'"\\#%@\ufeff1_a',
    '---',
    '...',
    '<<: ',
    '*b',
    '&b ',
    '!!int ',
    '!<%ff> ',
    '# \n',
    ':1',
    'a\n',
    'a, ',
  ],
  nests: [
    ['[', ']'],
    ['{a: ', '}'],
    ['- ', ''],
    ['? ', ''],
    ['[a: ', ']'],
    ['{<<: ', '}'],
    ['&a ', ''],
    ['! ', ''],
  ],
  frames: [
    ['', ''],
    ['a: ', ''],
    ['[a', ']'],
    ['a: "', '"'],
    ['a: |\n ', ''],
    ['1', ''],
    ['!!float 1', 'x'],
    ['a:', ' [b]'],
  ],
};

const JSON_TEXT: Language = {
  grammar: grammarOf(
    words(
      String.raw`null true 0 -0 -0.0 1.0 1e999 1e-999 1e21 9007199254740993 NaN -Infinity "" "a" "\ud800" "__brine__" "QQ==" "NaN" [] {}`,
    ),
    fc.constantFrom(
      ...['[§, §]', '{"a": §, "b": §}', '{§: §}', '{"__proto__": §}', '{"__brine__": §}'],
      ...['{"__brine__": ["dict", §, §]}', '{"__brine__": ["bytes", §]}', '{"__brine__": ["float", §]}'],
    ),
  ),
  samples: [
    '{"a": [1, 2.50, -3e2, "x\\u00e9\\n"], "443": {"b": null}}',
    '{"__brine__":["dict",1,{"__brine__":["bytes","QQ=="]}]}',
  ],
  pieces: [...'[]{}:,"\\ \n\0-.e19A', '\\u', '\\"', '1,', 'null', '"__brine__"'],
  nests: [
    ['[', ']'],
    ['{"a":', '}'],
    ['{"__brine__":["dict",1,', ']}'],
  ],
  frames: [
    ['', ''],
    ['"', '"'],
    ['[', '1]'],
    ['1.', ''],
    ['{"__brine__":["bytes","', '"]}'],
  ],
};

const REGEX: Language = {
  grammar: grammarOf(
    words(
      String.raw`a b . ^ $ \b \B \w \W \d \s \Z \1 \g<n> \777 \U00110000 [a-z] [^\W\d] [z-a] [\0-\U0010ffff] 中 (?P=n) (?#x) (?:)`,
    ),
    fc.constantFrom(
      ...words(
        '§§ §§§ §|§ (§) (§|) (§)* (§)+ §? §*? §{2} (§){3} §{,3} §{9,1} (§){99999999999} (?P<n>§) (?=§) (?<!§) (?i:§) (?-i:§) (?>§)',
      ),
      ...words('(?i)§ (?x)§ (?ms)§ (?a)§'),
    ),
  ),
  samples: [String.raw`^(?P<host>[\w.-]+)\s+(\d{1,3}\.){3}\d+(?: \1)?$`, String.raw`(?ix) w[a-e]b \# # note`],
  pieces: [
    ...'()[]{}|?*+\\^$-.,#a1 \n\ud800',
    '(?',
    '(?#',
    '(?i)',
    '\\w',
    '\\b',
    'a?',
    '(a|)',
    '()',
    'a|',
    '[\\0-\\uffff]',
  ],
  nests: [
    ['(', ')'],
    ['(?:', ')*'],
    ['(?=', ')'],
    ['(?i:', ')'],
  ],
  frames: [
    ['', ''],
    ['(?i:', ')'],
    ['(?x)', ''],
    ['[', ']'],
    ['a{', '}'],
  ],
};

const TARGET: Language = {
  grammar: grammarOf(
    words(
      'web* w?b[0-9] [!a-] G@os:Deb* G@a:*:c P@os:(d|e)+ E@web.* L@web1,db S@10.0.0.0/8 S@::/999 N@web N@self I@a:b G|@a|b',
    ),
    fc.constantFrom('§ and §', '§ or §', 'not §', '( § )', '§§'),
  ),
  samples: ['( web* or G@os:Debian ) and not E@db\\d+'],
  pieces: [...'*?[]!-@:() a', 'not ', 'a or ', '*a', '[a]', '*:'],
  nests: [
    ['( ', ' )'],
    ['not ', ''],
    ['not ( ', ' )'],
  ],
  frames: [
    ['', ''],
    ['*', '*'],
    ['G@a:', ''],
    ['', 'a'],
  ],
};

/** These filters ask the machine or the network. */
const REACHES_OUTSIDE = words('list_files get_uid dns_check http_query connection_check');
const METHODS =
  words(`split rsplit join replace format center zfill ljust expandtabs encode decode strip find index count
  partition splitlines title startswith get items update pop setdefault append insert extend remove sort copy`);

const EXPRESSION = grammarOf(
  [
    ...words(String.raw`none true -1 0 3 2.5 1e999 (1e999-1e999) 10**10 2**70 '' 'a' '%s' '{:>9}' '%(a)*d' '::1' '10.0.0.0/8' '\ud800'
      '(a' '%Y' [] [1,'a'] [[]] (1,) {} {'a':{}} ghost range range(3) pillar 'a'.encode() namespace()`),
  ],
  fc.oneof(
    fc.constantFrom(...words('+ - * / // % ** ~ == < in and or')).map((operator) => `(§ ${operator} §)`),
    fc.constantFrom(
      '[§, §]',
      '{§: §}',
      '(§)[§]',
      '(§)[§:§:§]',
      '(§ if § else §)',
      '(-§)',
      '(§)(§)',
      'dict(**§)',
      'range(§, §, §)',
    ),
    {
      weight: 4,
      arbitrary: fc
        .tuple(
          fc.oneof(
            {
              weight: 4,
              arbitrary: fc.constantFrom(
                ...[...FILTERS.keys()].filter((name) => !REACHES_OUTSIDE.includes(name)).map((name) => `|${name}`),
              ),
            },
            fc.constantFrom(...METHODS.map((name) => `.${name}`)),
            fc.constantFrom(...[...TESTS.keys()].map((name) => ` is ${name}`)),
          ),
          fc.constantFrom('', '§', '§, §'),
        )
        .map(([name, args]) => `((§)${name}(${args}))`),
    },
  ),
);

const STATEMENTS = [
  '{{ § }}',
  '{% set a, b = § %}{{ a }}',
  '{% for x in § %}{{ loop.cycle(x) }}{% else %}none{% endfor %}',
  '{% macro m(a=§) %}{{ a }}{{ varargs }}{% endmacro %}{{ m() }}',
  '{% include § %}',
  '{% load_yaml as x %}{{ § }}{% endload %}{{ x }}',
];

const JINJA: Language = {
  grammar: fc
    .tuple(fc.oneof(fc.constant('{{ § }}'), fc.constantFrom(...STATEMENTS)), EXPRESSION)
    .map(([statement, expression]) => statement.replace('§', () => expression)),
  samples: Object.values(recorded.cases).flatMap((cases) => cases.map(([source]) => String(source))),
  pieces: [
    ...'()[]{}\'"\\|.,:=*~%-\n\0é1 ',
    '{{',
    '}}',
    '{%',
    '%}',
    '{#',
    ' if ',
    'endfor',
    '+1',
    '|e',
    '.a',
    '1,',
    '1_',
    '{{ 1 }}',
    '{% raw %}',
    ' and 1',
  ],
  nests: [
    ['(', ')'],
    ['[', ']'],
    ['not ', ''],
    ['-', ''],
    ['{% if 1 %}', '{% endif %}'],
    ['{% elif 0 %}', ''],
    ['1 if 0 else ', ''],
  ],
  frames: [
    ['', ''],
    ['{{ ', ' }}'],
    ['{{ 1', ' }}'],
    ["{{ '", "' }}"],
    ['{% if 0 %}', '{% endif %}'],
  ],
};

/** By the name of the subject that reads the language. */
export const LANGUAGES = { yaml: YAML, json: JSON_TEXT, wire: JSON_TEXT, regex: REGEX, target: TARGET, jinja: JINJA };
