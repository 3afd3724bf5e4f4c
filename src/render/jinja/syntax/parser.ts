// Parses a template's tags into a syntax tree.
import { ExpressionParser } from './expressions.ts';
import { Lexer, type Syntax } from './lexer.ts';
import type { Application, AssignTarget, Body, Expression, MacroDefinition, Statement, Tag } from './tree.ts';

export function parse(source: string, syntax: Syntax): Body {
  return new TemplateParser(new Lexer(source, syntax)).parseAsRoot();
}

class TemplateParser extends ExpressionParser {
  readonly #open: { name: string; lineno: number }[] = [];
  readonly #blocks = new Set<string>();
  #inLoop = false;

  override parseStatement(): Statement | null {
    const { type, value: name, lineno } = this.peek();
    if (type !== 'symbol') this.unexpected('the name of a tag');
    if (this.breakOnBlocks?.includes(name)) return null;
    this.#open.push({ name, lineno });
    const statement = this.nested((): Statement => {
      if (name === 'if') return this.parseIf();
      return name === 'extends' ? this.parseExtends() : { ...this.#parseTag(this.name()), lineno };
    });
    this.#open.pop();
    return statement;
  }

  override parseUntilBlocks(...names: string[]): Body {
    // nunjucks' `if` also stops at `elseif`, which Jinja does not have.
    const body = super.parseUntilBlocks(...names.filter((name) => name !== 'elseif'));
    const open = this.#open.at(-1);
    if (open && !this.peekToken()) this.fail(`this '${open.name}' is never closed with '${names.at(-1)}'`, open.lineno);
    return body;
  }

  #parseTag(name: string): Tag {
    switch (name) {
      case 'for':
        return this.#parseFor();
      case 'set':
        return this.#parseSet();
      case 'with':
        return this.#parseWith();
      case 'macro': {
        const target = this.variableName();
        return { typename: 'Set', target, value: this.#parseMacro(target, this.#parseParameters(), 'endmacro') };
      }
      case 'call':
        return this.#parseCall();
      case 'filter':
        return { typename: 'Output', children: [this.#parseCapture([this.parseApplication()], 'endfilter')] };
      case 'block':
        return this.#parseBlock();
      case 'include':
        return this.#ended(this.#parseInclude());
      case 'import':
        return this.#ended(this.#parseImport());
      case 'import_yaml':
      case 'import_json':
      case 'import_text':
        return this.#ended(this.#parseImport(name.replace('import', 'load')));
      case 'load_yaml':
      case 'load_json':
      case 'load_text': {
        this.need('as', 'symbol');
        const target = this.#parseTarget();
        return { typename: 'Set', target, value: this.#parseCapture([{ name, args: [] }], 'endload') };
      }
      case 'profile':
        this.need('as', 'symbol');
        return { typename: 'Profile', label: this.parseSingle(), body: this.#parseClosedBody('endprofile') };
      case 'from':
        return this.#ended(this.#parseFrom());
      case 'do':
        return this.#ended({ typename: 'Do', value: this.parseExpression() });
      case 'print':
        return this.#ended({ typename: 'Output', children: [this.parseExpression()] });
      case 'break':
      case 'continue':
        return this.#inLoop ? this.#ended({ typename: 'Jump', to: name }) : this.fail(`'${name}' is outside a loop`);
    }
    const open = this.#open.at(-2);
    return this.fail(`unknown tag '${name}'${open ? `; the '${open.name}' of line ${open.lineno + 1} is open` : ''}`);
  }

  #endTag(): void {
    if (!this.skip('block-end')) this.unexpected('the end of the tag');
  }

  #ended(tag: Tag): Tag {
    this.#endTag();
    return tag;
  }

  /** Ends the opening tag, and reads up to the name of a tag among `closers`. */
  #parseBody(closers: string[], inLoop = this.#inLoop): Body {
    this.take(':');
    this.#endTag();
    const outer = this.#inLoop;
    this.#inLoop = inLoop;
    const body = this.parseUntilBlocks(...closers);
    this.#inLoop = outer;
    return body;
  }

  #parseClosedBody(closer: string, inLoop = this.#inLoop): Body {
    const body = this.#parseBody([closer], inLoop);
    this.need(closer, 'symbol');
    this.#endTag();
    return body;
  }

  #parseTarget(): AssignTarget {
    const first = this.#parseOneTarget();
    if (!this.at(',')) return first;
    const targets = [first];
    while (this.take(',') && !this.at(')')) targets.push(this.#parseOneTarget());
    return targets;
  }

  #parseOneTarget(): AssignTarget {
    if (this.take('(')) {
      const inner = this.nested(() => this.#parseTarget());
      this.need(')');
      return inner;
    }
    const name = this.variableName();
    return this.take('.') ? { namespace: name, attribute: this.name() } : name;
  }

  #parseFor(): Tag {
    const target = this.#parseTarget();
    this.need('in', 'symbol');
    const arr = this.parseExpression(() => this.parseOr());
    const cond = this.skipSymbol('if') ? this.parseSingle() : null;
    const recursive = this.skipSymbol('recursive');
    const start = this.mentions.length;
    const body = this.#parseBody(['else', 'endfor'], true);
    const looksAhead = this.mentions.includes('loop', start);
    const else_ = this.name() === 'else' ? this.#parseClosedBody('endfor') : null;
    if (!else_) this.#endTag();
    return { typename: 'For', target, arr, cond, recursive, looksAhead, body, else_ };
  }

  #parseSet(): Tag {
    const target = this.#parseTarget();
    if (this.take('=')) return this.#ended({ typename: 'Set', target, value: this.parseExpression() });
    return { typename: 'Set', target, value: this.#parseCapture([], 'endset') };
  }

  #parseCapture(filters: Application[], closer: string): Expression {
    while (this.take('|')) filters.push(this.parseApplication());
    const capture: Expression = { typename: 'Capture', body: this.#parseClosedBody(closer, false) };
    return filters.reduce<Expression>((target, filter) => ({ typename: 'Filter', target, ...filter }), capture);
  }

  #parseWith(): Tag {
    const bindings = [];
    while (this.peek().type !== 'block-end') {
      if (bindings.length > 0) this.need(',');
      const target = this.#parseTarget();
      this.need('=');
      bindings.push({ target, value: this.parseSingle() });
    }
    return { typename: 'With', bindings, body: this.#parseClosedBody('endwith') };
  }

  #parseParameters(): MacroDefinition['parameters'] {
    this.need('(');
    return this.separated(')', () => ({
      name: this.variableName(),
      fallback: this.take('=') ? this.parseSingle() : null,
    }));
  }

  #parseMacro(name: string, parameters: MacroDefinition['parameters'], closer: string): MacroDefinition {
    const start = this.mentions.length;
    const body = this.#parseClosedBody(closer, false);
    return { typename: 'Macro', name, parameters, body, mentions: new Set(this.mentions.slice(start)) };
  }

  #parseCall(): Tag {
    const parameters = this.at('(') ? this.#parseParameters() : [];
    const call = this.parseSingle();
    if (call.typename !== 'FunCall') return this.fail("'call' must be followed by a call, such as name()");
    call.args.push({ name: 'caller', value: this.#parseMacro('caller', parameters, 'endcall') });
    return { typename: 'Output', children: [call] };
  }

  #parseBlock(): Tag {
    const name = this.name();
    if (this.#blocks.has(name)) this.fail(`the block '${name}' is defined twice`);
    this.#blocks.add(name);
    const scoped = this.skipSymbol('scoped');
    const required = this.skipSymbol('required');
    const body = this.#parseBody(['endblock'], false);
    this.need('endblock', 'symbol');
    this.skipSymbol(name);
    return this.#ended({ typename: 'Block', name, scoped, required, body });
  }

  #parseInclude(): Tag {
    const template = this.parseSingle();
    const ignoreMissing = this.skipSymbol('ignore');
    if (ignoreMissing) this.need('missing', 'symbol');
    return { typename: 'Include', template, ignoreMissing, withContext: this.parseWithContext() ?? true };
  }

  #parseImport(loader?: string): Tag {
    const template = this.parseSingle();
    this.need('as', 'symbol');
    return {
      typename: 'Import',
      loader,
      template,
      alias: this.variableName(),
      withContext: this.parseWithContext() ?? false,
    };
  }

  #parseFrom(): Tag {
    const template = this.parseSingle();
    this.need('import', 'symbol');
    const names = [];
    do {
      if (this.at('with', 'symbol') || this.at('without', 'symbol')) break;
      const name = this.variableName();
      if (name.startsWith('_')) this.fail(`'${name}' cannot be imported, as it starts with an underscore`);
      names.push({ name, alias: this.skipSymbol('as') ? this.variableName() : name });
    } while (this.take(','));
    return { typename: 'FromImport', template, names, withContext: this.parseWithContext() ?? false };
  }
}
