/** Links an application, and every component that it needs, into a system for the kernel to boot. */
import { programSection } from '../../guest/index.js';
import type { System } from '../../kernel/composite/abi.js';
import { Component, type Interface } from './component.js';
import type { Self } from './kernel.js';
import type { Scheduler } from './scheduler/scheduler.js';

export interface ApplicationDefinition {
  readonly scheduler: Interface<Scheduler>;
  /** The other components that it invokes. */
  readonly uses?: readonly Interface[];
  /** The first thread: on CPU 0, at the top priority. The machine stops when it returns. */
  main(self: Self): Promise<void>;
}

/** Its memory is the program's own variables. */
class Application extends Component {
  readonly exports = [];
  override readonly managesDomains = true;
}

export function link(definition: ApplicationDefinition): System {
  const { scheduler, uses = [] } = definition;
  const application = new Application('application', [scheduler, ...uses], programSection);
  const components = new Set<Component>([application]);
  for (const { uses } of components) uses.forEach(({ component }) => components.add(component));
  return {
    components: [...components],
    scheduler: scheduler.component,
    application,
    main: (thread) => definition.main({ thread, component: application, client: 0 }),
  };
}
