/** Finds what each name refers to, and what each closure captures. */
import ts from '../typescript.js';
import { GLOBAL_NAMES } from '../../machine/runtime/abi.js';
import { moduleLevelName, moduleNumber } from '../marks.js';
import { checkExports, importsOf } from './imports.js';
import type { ModuleGraph } from './modules.js';
import { refuse } from './refusal.js';
import { checkGlobalUse, checkVariableUse, refuseUnknown } from './refuse-names.js';
import * as syntax from './syntax.js';
import type { Scopes, Unit, Variable } from './variables.js';

interface Scope {
  readonly node: ts.Node;
  readonly parent: Scope | undefined;
  readonly unit: Unit | undefined;
  readonly names: Map<string, Variable>;
}

export function analyseScopes(file: ts.SourceFile, graph: ModuleGraph): Scopes {
  return new Analysis(file, graph).run();
}

class Analysis {
  private readonly result: Scopes = {
    units: new Map(),
    variables: new Map(),
    declared: new Map(),
    homes: new Map(),
    awaiting: new Set(),
  };
  /** Resolved last, when every declaration is known. */
  private readonly references: [ts.Identifier | ts.PrivateIdentifier, Scope][] = [];
  private count = 0;

  constructor(
    private readonly file: ts.SourceFile,
    private readonly graph: ModuleGraph,
  ) {}

  run(): Scopes {
    const top: Scope = { node: this.file, parent: undefined, unit: undefined, names: new Map() };
    for (const statement of syntax.kept(this.file.statements)) {
      if (ts.isImportDeclaration(statement)) {
        for (const { local, binding, namespace } of importsOf(statement, this.graph)) {
          Object.assign(this.declare(top, local, 'import', 0), { id: binding ?? '', namespace });
        }
      } else if (ts.isExportDeclaration(statement)) checkExports(statement, this.graph);
      else if (this.graph.exportsType(statement)) continue;
      else if (syntax.declaresAtModuleLevel(statement)) this.visit(statement, top);
      else this.visit(statement, this.enterUnit(statement, top));
    }
    for (const [name, scope] of this.references) this.resolve(name, scope);
    return this.result;
  }

  private visit(node: ts.Node, scope: Scope): void {
    if (ts.isIdentifier(node) ? syntax.isReference(node) : ts.isPrivateIdentifier(node)) {
      this.references.push([node as ts.Identifier, scope]);
    } else if (node.kind === ts.SyntaxKind.ThisKeyword) this.useReceiver(node, scope);
    else if (node.kind === ts.SyntaxKind.SuperKeyword) this.useSuper(node, scope);
    else if (syntax.isFunction(node)) this.visitFunction(node, scope);
    else if (ts.isClassLike(node)) this.visitClass(node, scope);
    else if (ts.isEnumDeclaration(node)) this.visitEnum(node, scope);
    else {
      if (ts.isVariableDeclaration(node)) this.declareVariables(node, scope);
      if (ts.isAwaitExpression(node)) syntax.addWithAncestors(this.result.awaiting, node);
      const inner = opensScope(node) ? this.enter(node, scope) : scope;
      syntax.forEachKeptChild(node, (child) => this.visit(child, inner));
    }
  }

  private visitFunction(node: syntax.FunctionNode, outer: Scope): void {
    const key = syntax.computedKeyOf(node);
    if (key && !ts.isClassLike(node.parent)) this.visit(key, outer);
    if (ts.isFunctionDeclaration(node) && node.name) {
      this.declare(outer, node.name, 'function', outer.node.getStart());
    }
    const scope = this.enterUnit(node, outer);
    if (ts.isFunctionExpression(node) && node.name) {
      scope.unit!.self = this.declare(scope, node.name, 'const', -1);
    }
    const inner = this.enter(node, scope);
    for (const parameter of syntax.kept(node.parameters)) {
      for (const name of syntax.boundNames(parameter.name)) {
        this.declare(inner, name, 'parameter', parameter.end);
      }
      syntax.forEachKeptChild(parameter, (child) => this.visit(child, inner));
    }
    this.visit(node.body!, inner);
  }

  private visitClass(node: ts.ClassLikeDeclaration, outer: Scope): void {
    if (ts.isClassDeclaration(node) && node.name) this.declare(outer, node.name, 'let', node.end);
    const privates: Scope = { node, parent: outer, unit: outer.unit, names: new Map() };
    for (const operand of syntax.classOperands(node)) this.visit(operand, outer);
    const scope = this.enterUnit(node, privates);
    const self = this.create(node.name?.text ?? 'class', 'const', scope.unit, node, -1);
    scope.unit!.self = self;
    if (node.name) scope.names.set(node.name.text, self);

    for (const member of syntax.kept(node.members)) {
      const { name } = member;
      if (name && ts.isPrivateIdentifier(name)) {
        // Its key is a symbol, made once at module level.
        const key = this.create(
          `${name.text.slice(1)}$${this.count++}`,
          'const',
          undefined,
          name,
          0,
        );
        if (!privates.names.has(name.text)) privates.names.set(name.text, key);
        this.references.push([name, privates]);
      }
      if (syntax.isFunction(member)) this.visitFunction(member, scope);
      else if (ts.isClassStaticBlockDeclaration(member)) {
        this.visit(member.body, this.enterUnit(member, scope));
      } else if (ts.isPropertyDeclaration(member) && member.initializer) {
        this.visit(member.initializer, this.enterUnit(member, scope));
      }
    }
  }

  private visitEnum(node: ts.EnumDeclaration, scope: Scope): void {
    this.declare(scope, node.name, 'let', node.end);
    for (const member of node.members) {
      if (this.graph.checker.getConstantValue(member) !== undefined) continue;
      this.visit(member.initializer ?? refuse(member, 'this enum member needs a value'), scope);
    }
  }

  private declareVariables(node: ts.VariableDeclaration, scope: Scope): void {
    const flags = ts.isCatchClause(node.parent) ? ts.NodeFlags.Let : node.parent.flags;
    const kind = flags & ts.NodeFlags.Const ? 'const' : flags & ts.NodeFlags.Let ? 'let' : 'var';
    let home = scope;
    while (kind === 'var' && home.node !== scope.unit!.node) home = home.parent!;
    for (const name of syntax.boundNames(node.name)) {
      const earlier = kind === 'var' ? home.names.get(name.text) : undefined;
      const variable = earlier ?? this.declare(home, name, kind, kind === 'var' ? -1 : node.end);
      variable.assigned ||= kind === 'var';
      this.result.variables.set(name, variable);
    }
  }

  private enter(node: ts.Node, parent: Scope): Scope {
    return { node, parent, unit: parent.unit, names: new Map() };
  }

  private enterUnit(node: ts.Node, parent: Scope): Scope {
    const unit: Unit = { node, parent: parent.unit, locals: [], captures: new Set() };
    this.result.units.set(node, unit);
    return { node, parent, unit, names: new Map() };
  }

  private create(
    name: string,
    kind: Variable['kind'],
    owner: Unit | undefined,
    declaration: ts.Node,
    readyAt: number,
  ): Variable {
    const id = owner
      ? `${name}$${this.count++}`
      : moduleLevelName(name, moduleNumber(this.file.fileName));
    const uses = { assigned: false, captured: false, capturedEarly: false };
    const variable = { name, id, kind, owner, declaration, readyAt, ...uses };
    owner?.locals.push(variable);
    return variable;
  }

  private declare(scope: Scope, name: ts.Identifier, kind: Variable['kind'], at: number): Variable {
    if (scope.names.has(name.text)) refuse(name, `\`${name.text}\` is declared twice; rename one`);
    const variable = this.create(name.text, kind, scope.unit, name, at);
    const { declared, variables } = this.result;
    scope.names.set(name.text, variable);
    variables.set(name, variable);
    if (!declared.get(scope.node)?.push(variable)) declared.set(scope.node, [variable]);
    return variable;
  }

  private resolve(name: ts.Identifier | ts.PrivateIdentifier, from: Scope): void {
    const visible: Scope[] = [];
    for (let scope: Scope | undefined = from; scope; scope = scope.parent) {
      const variable = scope.names.get(name.text);
      visible.push(scope);
      if (!variable) continue;
      checkVariableUse(name, variable, from.unit);
      variable.assigned ||= syntax.isWritten(name);
      this.result.variables.set(name, variable);
      return capture(variable, from.unit);
    }
    if (GLOBAL_NAMES.has(name.text)) return checkGlobalUse(name);
    refuseUnknown(
      name,
      visible.flatMap((scope) => [...scope.names.keys()]),
    );
  }

  /** Returns the unit whose `this` it is. */
  private useReceiver(node: ts.Node, scope: Scope): Unit {
    let owner = scope.unit;
    while (owner && ts.isArrowFunction(owner.node)) owner = owner.parent;
    if (!owner || !(syntax.isFunction(owner.node) || ts.isClassElement(owner.node))) {
      refuse(node, `\`${node.getText()}\` has no meaning outside a function or class`);
    }
    const derived = ts.isConstructorDeclaration(owner.node) && syntax.baseOf(owner.node.parent);
    owner.receiver ??= this.create(
      'this',
      'this',
      owner,
      owner.node,
      derived ? owner.node.end : -1,
    );
    this.result.variables.set(node, owner.receiver);
    capture(owner.receiver, scope.unit);
    return owner;
  }

  private useSuper(node: ts.Node, scope: Scope): void {
    const owner = this.useReceiver(node, scope);
    if (!ts.isClassLike(owner.node.parent)) {
      refuse(node, '`super` works only in a class; call the other method by its name');
    }
    if (ts.isCallExpression(node.parent)) {
      if (scope.unit === owner && ts.isConstructorDeclaration(owner.node)) return;
      refuse(node, 'call `super()` in the constructor itself');
    }
    this.result.homes.set(node, [owner.parent!.self!, syntax.isStatic(owner.node)]);
    capture(owner.parent!.self!, scope.unit);
  }
}

function opensScope(node: ts.Node): boolean {
  return (
    ts.isBlock(node) ||
    ts.isCaseBlock(node) ||
    ts.isCatchClause(node) ||
    ts.isForStatement(node) ||
    ts.isForInStatement(node) ||
    ts.isForOfStatement(node)
  );
}

function capture(variable: Variable, from: Unit | undefined): void {
  if (!variable.owner) return;
  for (let unit = from!; unit !== variable.owner; unit = unit.parent!) {
    unit.captures.add(variable);
    variable.captured = true;
    if (unit.parent !== variable.owner) continue;
    const { node } = unit;
    const hoistedTo = ts.isCaseOrDefaultClause(node.parent) ? node.parent.parent : node.parent;
    const madeAt = (ts.isFunctionDeclaration(node) ? hoistedTo : node).getStart();
    variable.capturedEarly ||=
      variable.kind === 'function' ? madeAt <= variable.readyAt : madeAt < variable.readyAt;
  }
}
