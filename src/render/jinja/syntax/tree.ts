// The syntax tree of a template. Nodes that nunjucks' parser builds have its names and fields, and Brine's follow the
// same pattern.
import type { Value } from '../../../data/values/value.ts';

export type Operator = '+' | '-' | '*' | '/' | '//' | '%' | '**' | '~';
export type Comparison = '==' | '!=' | '<' | '<=' | '>' | '>=' | 'in' | 'not in';

export interface Argument {
  /** A keyword, `*`, `**`, or nothing for a positional argument. */
  name?: string;
  value: Expression;
}

export interface Application {
  name: string;
  args: Argument[];
}

export type Expression =
  | { typename: 'Literal'; value: Value }
  | { typename: 'Symbol'; value: string }
  | { typename: 'Array' | 'Tuple'; children: Expression[] }
  | { typename: 'Dict'; pairs: [Expression, Expression][] }
  | { typename: 'Attribute'; target: Expression; name: string }
  | { typename: 'LookupVal'; target: Expression; val: Expression }
  | { typename: 'Slice'; target: Expression; bounds: Expression[] }
  | { typename: 'InlineIf'; cond: Expression; body: Expression; else_: Expression | null }
  | { typename: 'And' | 'Or'; left: Expression; right: Expression }
  | { typename: 'Not' | 'Neg' | 'Pos'; target: Expression }
  | { typename: 'BinOp'; operator: Operator; left: Expression; right: Expression }
  | { typename: 'Compare'; expr: Expression; ops: { type: Comparison; expr: Expression }[] }
  | { typename: 'FunCall'; target: Expression; args: Argument[] }
  | ({ typename: 'Filter' | 'Is'; target: Expression } & Application)
  | { typename: 'Capture'; body: Body }
  | MacroDefinition;

export interface MacroDefinition {
  typename: 'Macro';
  name: string;
  parameters: { name: string; fallback: Expression | null }[];
  body: Body;
  /** The variables that the body names. Only a macro that names `varargs`, `kwargs` or `caller` accepts them. */
  mentions: ReadonlySet<string>;
}

/** What is assigned to: a name, the targets to unpack into, or an attribute of a namespace. */
export type AssignTarget = string | AssignTarget[] | { namespace: string; attribute: string };

export type Tag =
  | { typename: 'Output'; children: [Expression | { typename: 'TemplateData'; value: string }] }
  | { typename: 'If'; cond: Expression; body: Body; else_: Statement | null }
  | {
      typename: 'For';
      target: AssignTarget;
      arr: Expression;
      cond: Expression | null;
      recursive: boolean;
      /** The body may ask `loop` about items yet to come. */
      looksAhead: boolean;
      body: Body;
      else_: Body | null;
    }
  | { typename: 'Set'; target: AssignTarget; value: Expression }
  | { typename: 'With'; bindings: { target: AssignTarget; value: Expression }[]; body: Body }
  | { typename: 'Profile'; label: Expression; body: Body }
  | { typename: 'Do'; value: Expression }
  | { typename: 'Jump'; to: 'break' | 'continue' }
  | { typename: 'Import'; template: Expression; alias: string; withContext: boolean; loader?: string }
  | { typename: 'FromImport'; template: Expression; names: { name: string; alias: string }[]; withContext: boolean }
  | { typename: 'Include'; template: Expression; ignoreMissing: boolean; withContext: boolean }
  | { typename: 'Extends'; template: Expression }
  | { typename: 'Block'; name: string; scoped: boolean; required: boolean; body: Body };

export interface Body {
  typename: 'NodeList' | 'Root';
  lineno: number;
  children: Statement[];
}

/** `lineno` is counted from 0. */
export type Statement = (Tag & { lineno: number }) | Body;
