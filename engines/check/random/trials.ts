import { linkForCpus } from '../../../cpu-node/cpu.js';
import type { LinkedProgram } from '../../../machine/link.js';
import type { Ending } from '../../../machine/messages.js';
import { repeatWhile } from '../../pace.js';
import { faultPlanOf, type Plan } from '../../../settings/plan.js';
import type { RunHooks } from '../../hooks.js';
import { createDetectors, type DetectorOptions } from '../detectors/index.js';
import { Detection } from '../detectors/detection.js';
import { drawChooser, drawStyle, styleFor, type Calibration } from './draw.js';
import { drawFaults, type Injection } from './draw-faults.js';
import { both, following, NO_CHANGE, type Chooser, type Schedule, type Style } from './schedule.js';
import { Scheduler } from './scheduler.js';
import { strikesIn, type Strikes } from './strikes.js';

/** Besides the plan and the seed, all that decides a run. */
export interface TrialOptions extends DetectorOptions {
  /** A run that passes this many instructions is `unknown`. */
  readonly maxSteps?: number;
  readonly injection?: Injection;
}

export interface Trial {
  readonly ending: Ending;
  readonly instructions: number;
  readonly schedule: Schedule;
  readonly caveats?: readonly string[];
  readonly strikes?: Strikes;
}

/** A run that has got as far as it goes. Its hub has not been told of a detector's failure or a bound. */
export interface Finished extends Trial {
  readonly scheduler: Scheduler;
}

/** For the undisturbed run that gives the others their bound. */
const MAX_CALIBRATION_STEPS = 50_000_000;
const MIN_STEP_BOUND = 2_000_000;
const BOUND_IN_LENGTHS = 50;
/** Fixed, so that a run depends on its own seed and not on where the search began. */
const CALIBRATION_SEED = 0;
const UNDISTURBED: Chooser = () => NO_CHANGE;

/** Makes runs of one plan, which it links and calibrates once. Aborting `signal` rejects them. */
export class Trials {
  readonly program: LinkedProgram;
  private readonly calibrations = new Map<string, Calibration>();
  private stepBound: number;

  constructor(
    readonly plan: Plan,
    readonly options: TrialOptions,
    public signal?: AbortSignal,
  ) {
    this.program = linkForCpus(plan.image, plan.machine);
    this.stepBound = options.maxSteps ?? MAX_CALIBRATION_STEPS;
  }

  /** The one run that `seed` stands for. */
  async draw(seed: number): Promise<Trial> {
    const configuration = { ...this.plan.machine, seed };
    const { instructions } = await this.baseline();
    const style = drawStyle(configuration, instructions);
    const calibration = await this.calibrate(style, instructions);
    const disturbances = drawChooser(configuration, style, calibration);
    const { injection } = this.options;
    if (!injection) return this.run(seed, style, disturbances);
    const { fenceAfterMs } = this.plan.hub;
    const faults = drawFaults(configuration, style, calibration, injection, fenceAfterMs);
    return this.run(seed, style, both(disturbances, faults));
  }

  async repeat(
    seed: number,
    { style, points }: Schedule,
    onJournal?: RunHooks['onJournal'],
  ): Promise<Finished> {
    await this.baseline();
    return this.run(seed, style, following(points), onJournal);
  }

  private async baseline(): Promise<Calibration> {
    const baseline = await this.calibrate({ fine: false }, Infinity);
    const bound = Math.max(MIN_STEP_BOUND, BOUND_IN_LENGTHS * baseline.instructions);
    this.stepBound = this.options.maxSteps ?? bound;
    return baseline;
  }

  /** Each style has events of its own: a CPU that runs alone seldom misses. */
  private async calibrate(
    { fine, priorities }: Pick<Style, 'fine' | 'priorities'>,
    length: number,
  ): Promise<Calibration> {
    const key = `${fine} ${priorities !== undefined}`;
    let calibration = this.calibrations.get(key);
    if (calibration) return calibration;
    const inOrder = priorities?.map((_, cpu) => cpu);
    const style = styleFor(length, fine, inOrder);
    const { scheduler, instructions, ending } = await this.run(
      CALIBRATION_SEED,
      style,
      UNDISTURBED,
    );
    // A run that never ended says nothing of how long the others should take.
    const endless = ending.verdict === 'unknown';
    calibration = {
      instructions: endless
        ? Math.min(instructions, MIN_STEP_BOUND / BOUND_IN_LENGTHS)
        : instructions,
      events: scheduler.events,
      eventsBeforeFinish: scheduler.eventsBeforeFinish ?? scheduler.events,
      usesTimer: scheduler.sawTimer,
      elapsedMs: scheduler.simulator.nowMs,
    };
    this.calibrations.set(key, calibration);
    return calibration;
  }

  private async run(
    seed: number,
    style: Style,
    choose: Chooser,
    onJournal?: RunHooks['onJournal'],
  ): Promise<Finished> {
    const { program, stepBound, signal } = this;
    const configuration = { ...this.plan.machine, seed };
    const hasFaults = this.options.injection || this.plan.faults?.length;
    const faults = hasFaults ? faultPlanOf(this.plan) : undefined;
    const scheduler = new Scheduler(program, configuration, style, choose, faults, onJournal);
    const { simulator } = scheduler;
    const { hub } = simulator.machine;
    const detectors = createDetectors(program, this.options, configuration.memoryModel);
    const detection = new Detection(simulator.machine, detectors);
    await repeatWhile(() => {
      scheduler.step();
      // The detectors have seen steps that now never happened, and would blame the program.
      if (simulator.lostWork) detection.failure = undefined;
      return !(hub.ending || detection.failure || scheduler.clock > stepBound || signal?.aborted);
    });
    signal?.throwIfAborted();

    const { failure } = detection;
    const reason = `a run had not ended after ${stepBound.toLocaleString('en')} instructions`;
    const ending: Ending =
      hub.ending ?? (failure ? { verdict: 'fail', failure } : { verdict: 'unknown', reason });
    const schedule = { style, points: scheduler.points };
    const strikes = faults && strikesIn(simulator, this.plan);
    return {
      ending,
      instructions: scheduler.clock,
      schedule,
      strikes,
      caveats: hub.caveats,
      scheduler,
    };
  }
}
