/** Translates the body of a function. An async one becomes a state machine. */
import ts from '../typescript.js';
import { DEPTH_MASK, LOOPING, MAX_CALL_DEPTH, UNAWAITED } from '../../machine/runtime/abi.js';
import * as syntax from '../front/syntax.js';
import { isBoxed, type Unit } from '../front/variables.js';
import { NO_LINE, addedName } from '../marks.js';
import { printArrival } from './classes.js';
import { ExpressionSteps, type Style } from './expression-steps.js';
import { Flow } from './flow.js';
import { layOut } from './layout.js';
import type { ModuleOutput } from './output.js';
import { Printer } from './printer.js';
import { AWAITING, printStateMachine, RESTING } from './state-machine.js';
import { StatementSteps } from './statement-steps.js';

export interface Translated {
  readonly parameters: string;
  readonly body: string;
}

interface Lowered {
  readonly flow: Flow;
  /** The names under which the arguments arrive. */
  readonly incoming: string[];
  readonly parameters: string;
}

export function translateBody(output: ModuleOutput, unit: Unit): Translated {
  return syntax.isAsync(unit.node) ? translateAsync(output, unit) : translatePlain(output, unit);
}

function translateAsync(output: ModuleOutput, unit: Unit): Translated {
  const body = output.bodies.push('') - 1;
  const style: Style = { kind: 'async', body, resting: RESTING, awaiting: AWAITING };
  const { flow, incoming, parameters } = lower(output, unit, style);

  const own = [unit.self, unit.receiver].filter((variable) => variable !== undefined);
  const given = [...unit.captures, ...own];
  const locals = [
    ...new Set([
      ...given.map(({ id }) => id),
      ...incoming,
      ...unit.locals.map(({ id }) => id),
      ...flow.temporaries(),
    ]),
  ];
  const name = addedName(`body${body}`, output.number);
  const names = new Map([...given, ...unit.locals].map(({ id, name }) => [id, name]));
  const named = locals.map((id) => [id, names.get(id) ?? ''] as const);
  const { declaration, entry } = printStateMachine(name, named, flow, !output.trusted);
  output.declarations.push(declaration);
  output.bodies[body] = entry;

  const args = given.map((variable) => (variable === unit.receiver ? 'this' : variable.id));
  return { parameters, body: `return ${name}(${[0, 0, ...args, ...incoming]});` };
}

function translatePlain(output: ModuleOutput, unit: Unit): Translated {
  const has = (test: (node: ts.Node) => boolean): boolean =>
    ts.forEachChild(unit.node, (child) => syntax.contains(child, test)) ?? false;
  const isLoop = (node: ts.Node): boolean => ts.isIterationStatement(node, false);
  const loops = !output.trusted && (isLoop(unit.node) || has(isLoop));
  const calls = !output.trusted && (ts.isAccessor(unit.node) || has(syntax.runsCode));
  const flags = loops ? LOOPING : 0;
  const resting = `($d | ${flags | UNAWAITED}) + 1`;
  const isCounted = loops || calls || ts.isTryStatement(unit.node) || has(ts.isTryStatement);
  const style: Style = isCounted
    ? { kind: 'plain', resting, awaiting: `($d | ${flags}) + 1` }
    : { kind: 'transparent' };
  const { flow, incoming, parameters } = lower(output, unit, style);

  const locals = unit.locals
    .filter(
      (variable) => variable !== unit.self && (variable !== unit.receiver || isBoxed(variable)),
    )
    .map(({ id }) => id)
    .filter((id) => !incoming.includes(id));
  const prologue = [`let ${['$v', '$pc = 0', ...locals, ...flow.temporaries()]};`];
  if (isCounted) {
    prologue.push(`const $d = $depth; if (($d & ${DEPTH_MASK}) >= ${MAX_CALL_DEPTH}) $tooDeep();`);
    if (loops) prologue.push(`if (!($d & ${LOOPING})) $budget = $BUDGET;`);
    prologue.push(`$depth = ${resting};`);
  }
  return { parameters, body: NO_LINE + prologue.join(' ') + layOut(flow, '', new Map()) };
}

function lower(output: ModuleOutput, unit: Unit, style: Style): Lowered {
  const { node, receiver } = unit;
  const flow = new Flow();
  const printer = new Printer(output, unit);
  const expressions = new ExpressionSteps(flow, printer, style);
  const statements = new StatementSteps(flow, expressions);
  const isFunction = syntax.isFunction(node);
  const hasScope = isFunction || ts.isClassStaticBlockDeclaration(node);

  flow.line = printer.at(node);
  if (receiver && isBoxed(receiver)) flow.assign(receiver.id, 'new $CapturedVariable($UNSET)');
  if (hasScope) statements.enterScope(node);
  const declared = isFunction ? syntax.kept(node.parameters) : [];
  const incoming = declared.map((parameter, n) => bindParameter(expressions, parameter, `$p${n}`));
  if (ts.isConstructorDeclaration(node) && !syntax.baseOf(node.parent)) {
    for (const code of printArrival(printer, unit)) flow.run(code);
  }
  const body = hasScope ? node.body! : (node as ts.Statement);
  if (isFunction && !ts.isBlock(body)) statements.returnFrom(body, body as ts.Expression);
  else {
    statements.lower(body as ts.Statement);
    statements.returnFrom(body, undefined);
  }

  // A default, even this one, keeps a parameter out of the function's `length`.
  const parameters = declared.map(({ dotDotDotToken, initializer }, n) =>
    dotDotDotToken ? `...${incoming[n]}` : incoming[n] + (initializer ? ' = void 0' : ''),
  );
  return { flow, incoming, parameters: parameters.join() };
}

/** Returns the name under which the argument arrives: its own if it needs no work, else `spare`. */
function bindParameter(
  steps: ExpressionSteps,
  parameter: ts.ParameterDeclaration,
  spare: string,
): string {
  const { name, initializer } = parameter;
  const variable = steps.printer.variableOf(name);
  if (variable && !isBoxed(variable) && !initializer) return variable.id;
  steps.assignments.bindElement({ target: name, fallback: initializer }, () => spare);
  return spare;
}
