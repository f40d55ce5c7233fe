/** Writes random programs that always end, and that await in every position. */
export function generateProgram(seed, cases) {
  let state = seed;
  const below = (n) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * n);
  };
  const pick = (choices) => choices[below(choices.length)];
  let names = 0;

  function expression(scope, depth) {
    const variable = () => pick(scope.variables);
    if (depth <= 0) return pick([variable, variable, () => below(5), () => 'o.x'])();
    const e = () => expression(scope, depth - 1 - below(2));
    const place = () => pick([variable, variable, () => 'o.x', () => `list[${e()} & 1]`])();
    const inner = (isAsync) => ({ ...scope, isAsync, jumps: [] });
    const anywhere = [
      () => `(${e()} ${pick(['+', '-', '^', '<', '===', '&&', '||', '??', ','])} ${e()})`,
      () => `(${e()} ? ${e()} : ${e()})`,
      () => `(${place()} ${pick(['=', '+=', '^=', '&&=', '||=', '??='])} ${e()})`,
      () => `(${place()}${pick(['++', '--'])})`,
      () => `note(${e()})`,
      () => `o.add(${e()}, ...[${e()}])`,
      () => `[${e()}, ...list, ${e()}][${below(4)}]`,
      () => `({ p: ${e()}, ['k' + ${e()}]: 1, ...o }).p`,
      () => `\`\${${e()}}-\${${e()}}\`.length`,
      () => `(${e()} ? o : null)?.add(${e()}, 1)`,
      () => `([${place()}, ${variable()} = ${e()}] = [${e()}])[0]`,
      () => `later.push(() => ${expression(inner(false), depth - 1)})`,
      () => `(() => { ${block(inner(false), depth - 2)} })()`,
    ];
    const awaits = [
      () => `(await tick(${e()}))`,
      () => `(await tick(${e()}))`,
      () => `(await tick(${e()}))`,
      () => `(await o.slow(${e()}))`,
      () => `(await (${e()} ? tick(${e()}) : ${e()}))`,
      () => `(await (async () => { ${block(inner(true), depth - 2)} })())`,
    ];
    return pick(scope.isAsync && below(5) < 2 ? awaits : anywhere)();
  }

  function statement(scope, depth) {
    const e = () => expression(scope, 3);
    const name = `v${names++}`;
    const body = (variables = [], jumps = []) => {
      const inner = { ...scope, variables: [...scope.variables, ...variables] };
      return `{ ${block({ ...inner, jumps: [...scope.jumps, ...jumps] }, depth - 1)} }`;
    };
    const loopBody = (...variables) =>
      body(variables, ['break', 'continue', `break ${name}`, `continue ${name}`]);
    const declare = (text) => {
      scope.variables = [...scope.variables, name];
      return text;
    };
    const simple = [
      () => `${e()};`,
      () => `${e()};`,
      () => declare(`let ${name} = ${e()};`),
      () => declare(`let { ${name} = ${e()} } = o;`),
      () => `if (${e()}) ${pick([...scope.jumps, `return ${e()}`, `throw ${e()}`])};`,
    ];
    const compound = [
      () => `if (${e()}) ${body()} else ${body()}`,
      () => `${name}: for (let ${name} = 0; gas-- > 0 && ${name} < 2; ${name}++) ${loopBody(name)}`,
      () => `${name}: while (gas-- > 0 && ${e()}) ${loopBody()}`,
      () => `${name}: do ${loopBody()} while (gas-- > 0 && ${e()});`,
      () => `${name}: for (let ${name} of new Set([${e()}, 7])) ${loopBody(name)}`,
      () => `${name}: ${body([], [`break ${name}`])}`,
      () => `switch (${e()}) { case ${e()}: ${body([], ['break'])} default: ${body()} case 1: }`,
      () => `try ${body()} catch (${name}) ${body([name])}`,
      () => `try ${body()} finally ${body()}`,
      () => `try ${body()} catch ${body()} finally ${body()}`,
    ];
    return pick(depth > 0 && below(3) > 0 ? compound : simple)();
  }

  function block(outer, depth) {
    const scope = { ...outer };
    return Array.from({ length: 1 + below(2) }, () => statement(scope, depth)).join('\n');
  }

  const top = { variables: ['a', 'b', 'c'], jumps: [], isAsync: true };
  const functions = Array.from(
    { length: cases },
    (_, n) => `async 'program ${n} of seed ${seed}'() {
      let a = 1, b = 0, c, gas = 12;
      const o: any = new Subject(), list = [1, 2], later = [];
      try { ${block(top, 2)} ${block(top, 3)} } catch (thrown) { note(thrown); }
      return [a, b, o.x, list, later.slice(0, 5).map((read) => { try { return read(); } catch (e) { return e; } })];
    }`,
  );
  return `import { note, tick } from './probes.js';
    class Subject {
      x = 3;
      add(p, q) { return note(this.x + p + q); }
      async slow(p) { return (this.x = (await tick(p)) + 1); }
    }
    export default { ${functions.join(',\n')} };`;
}
