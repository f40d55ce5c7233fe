import { describe, expect, it } from 'vitest';
import { IoApic } from '../../coherence-hub/io-apic.js';

/** The CPUs that are interrupted as line 3 gets `commands`. */
function interrupted(route, commands) {
  const cpus = [];
  const ioApic = new IoApic(2, (cpu, vector) => vector === 70 && cpus.push(cpu));
  ioApic.execute(3, { vector: 70, ...route });
  for (const command of commands.split(' ')) ioApic.execute(3, command);
  return cpus;
}

describe('the IO-APIC', () => {
  it('sends one interrupt for each rising edge, to the CPUs in turn', () => {
    const commands = 'raise raise lower raise end-of-interrupt lower raise';
    expect(interrupted({ trigger: 'edge' }, commands)).toEqual([0, 1, 0]);
  });

  it('loses an edge that comes while its line is masked', () => {
    expect(interrupted({ trigger: 'edge' }, 'mask raise unmask')).toEqual([]);
  });

  it('holds a level back until the last one is acknowledged', () => {
    expect(interrupted({ trigger: 'level', cpu: 1 }, 'raise lower raise')).toEqual([1]);
  });

  it('storms while a line stays high, unless it is masked', () => {
    const level = { trigger: 'level', cpu: 1 };
    expect(interrupted(level, 'raise end-of-interrupt end-of-interrupt')).toHaveLength(3);
    expect(interrupted(level, 'raise mask end-of-interrupt lower unmask')).toHaveLength(1);
    expect(interrupted(level, 'raise mask end-of-interrupt unmask')).toHaveLength(2);
  });
});
