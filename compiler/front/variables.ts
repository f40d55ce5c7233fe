/** What scope analysis finds out about a module. */
import type ts from 'typescript';

export interface Variable {
  readonly name: string;
  /** Its name in the image, which nothing else there has. An imported type has none. */
  readonly id: string;
  readonly kind: 'const' | 'let' | 'var' | 'parameter' | 'function' | 'this' | 'import';
  /** None at module level, where a variable needs no capturing. */
  readonly owner: Unit | undefined;
  readonly declaration: ts.Node;
  /** The offset in the source from which it has its first value. */
  readonly readyAt: number;
  /** For `import * as`. */
  readonly namespace?: ts.SourceFile;
  assigned: boolean;
  captured: boolean;
  /** Some closure that captures it is made before it has a value. */
  capturedEarly: boolean;
}

/**
 * Code with variables of its own: a function, a class, a field's initialiser, a static block, or a
 * statement at module level.
 */
export interface Unit {
  readonly node: ts.Node;
  readonly parent: Unit | undefined;
  readonly locals: Variable[];
  /** The variables of outer units that it, or any unit in it, uses. */
  readonly captures: Set<Variable>;
  /** Its `this`, if that is used. */
  receiver?: Variable;
  /** A class, or a function expression with a name, as seen from inside. */
  self?: Variable;
}

export interface Scopes {
  readonly units: Map<ts.Node, Unit>;
  /** For each identifier that is no global, each `this` and `super`, and each `#name`. */
  readonly variables: Map<ts.Node, Variable>;
  /** The variables that come to life on entering a node. */
  readonly declared: Map<ts.Node, Variable[]>;
  /** For each `super`: its class, and whether it is in a static member. */
  readonly homes: Map<ts.Node, [self: Variable, isStatic: boolean]>;
  /** The nodes that have an `await` in them, short of the functions in them. */
  readonly awaiting: Set<ts.Node>;
}

/** Whether closures share the variable in a box. Otherwise each gets a copy of its value. */
export function isBoxed(variable: Variable): boolean {
  return variable.captured && (variable.assigned || variable.capturedEarly);
}
