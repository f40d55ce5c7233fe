/** The debugger's model, as an editor asks for it: by the Debug Adapter Protocol. */
import { DebugSession, Handles, InitializedEvent, OutputEvent } from '@vscode/debugadapter';
import { ContinuedEvent, StoppedEvent } from '@vscode/debugadapter';
import type { DebugProtocol as Protocol } from '@vscode/debugprotocol';
import { messageOf } from '../../base/errors.js';
import type { Cursor, Settings, Stride } from '../../dashboard/debugging.js';
import { Recording } from '../../engines/recording/recording.js';
import { Capture } from './capture/capture.js';
import { HELP, isCommand, obey } from './editor-commands.js';
import { EditorSources } from './editor-sources.js';
import { evaluate } from './evaluate.js';
import { lastStepOf, stepOf, type Frame, type History } from './history.js';
import { Items, type Item } from './items.js';
import { Moment } from './moment.js';
import { move, placeBreakpoint, type Arrival } from './moves.js';
import { rowOf } from './scene.js';

interface LaunchArguments extends Protocol.LaunchRequestArguments {
  recording?: string;
  sourceFolder?: string;
  myCodeOnly?: boolean;
}

interface ChosenCall {
  readonly thread: number;
  readonly call: number;
  readonly frame: Frame | undefined;
}

const REASONS: Record<Arrival['cause'], string> = {
  step: 'step',
  nowhere: 'step',
  edge: 'pause',
  breakpoint: 'breakpoint',
  watchpoint: 'data breakpoint',
  failure: 'exception',
};

export class Adapter extends DebugSession {
  private history!: History;
  private sources!: EditorSources;
  private at: Cursor = { step: 0 };
  /** Where it was before its last move. */
  private since: number | undefined;
  private readonly settings: Settings = {
    myCodeOnly: true,
    oneThread: false,
    breakpoints: [],
    watchpoints: [],
  };
  private readonly calls = new Handles<ChosenCall>();
  private readonly lists = new Handles<() => Item[]>();

  /** A launch request may name another recording than `file`. */
  constructor(private readonly file: string | undefined) {
    super();
    this.setDebuggerLinesStartAt1(true);
    this.setDebuggerColumnsStartAt1(true);
  }

  protected override dispatchRequest(request: Protocol.Request): void {
    const needsNothing = ['initialize', 'launch', 'attach', 'disconnect'].includes(request.command);
    if (this.history || needsNothing) return super.dispatchRequest(request);
    const { seq, command } = request;
    const response = { seq: 0, type: 'response', request_seq: seq, command, success: true };
    this.refuse(response, 'no recording is open yet: launch comes first');
  }

  protected override initializeRequest(response: Protocol.InitializeResponse): void {
    this.answer(response, {
      supportsConfigurationDoneRequest: true,
      supportsStepBack: true,
      supportsDataBreakpoints: true,
      supportsEvaluateForHovers: true,
      supportsExceptionInfoRequest: true,
      supportsSingleThreadExecutionRequests: true,
      supportsSteppingGranularity: true,
    });
  }

  protected override async launchRequest(
    response: Protocol.LaunchResponse,
    args: LaunchArguments = {},
  ): Promise<void> {
    const { recording: path = this.file, sourceFolder, myCodeOnly = true } = args;
    if (typeof path !== 'string') {
      return this.refuse(
        response,
        'name a recording: after `smplab debug`, or as "recording" in the launch settings',
      );
    }
    let recording: Recording | undefined;
    try {
      recording = new Recording(path);
      this.history = await new Capture(recording).run();
      this.sources = new EditorSources(recording, sourceFolder);
    } catch (error) {
      return this.refuse(response, messageOf(error));
    } finally {
      recording?.close();
    }
    this.settings.myCodeOnly = myCodeOnly;
    this.sendResponse(response);
    this.sendEvent(new InitializedEvent());
  }

  protected override attachRequest(
    response: Protocol.AttachResponse,
    args: LaunchArguments,
  ): Promise<void> {
    return this.launchRequest(response, args);
  }

  protected override configurationDoneRequest(response: Protocol.ConfigurationDoneResponse): void {
    const { history } = this;
    const step = lastStepOf(history);
    this.sendResponse(response);
    const output = new Moment(history, step).output();
    if (output !== '') this.sendEvent(new OutputEvent(output, 'stdout'));
    for (const warning of history.warnings)
      this.sendEvent(new OutputEvent(`${warning}\n`, 'important'));
    this.say('Type /help here for more ways to go back.');
    this.at = { step };
    this.arrive({ at: this.at, cause: history.ending?.failure ? 'failure' : 'edge' });
  }

  protected override setBreakPointsRequest(
    response: Protocol.SetBreakpointsResponse,
    { source, breakpoints = [] }: Protocol.SetBreakpointsArguments,
  ): void {
    const { settings } = this;
    const { file, problem: refusal } = this.sources.find(source);
    const placed = breakpoints.map(({ line }) => {
      const wanted = { file: file ?? '', line: this.convertClientLineToDebugger(line) };
      return refusal ? { ...wanted, problem: refusal } : placeBreakpoint(this.history, wanted);
    });
    const others = settings.breakpoints.filter((breakpoint) => breakpoint.file !== file);
    settings.breakpoints = [...others, ...placed.filter(({ problem }) => !problem)];
    this.answer(response, {
      breakpoints: placed.map(({ line, problem }) => ({
        verified: !problem,
        line: this.convertDebuggerLineToClient(line),
        message: problem,
      })),
    });
  }

  protected override dataBreakpointInfoRequest(
    response: Protocol.DataBreakpointInfoResponse,
    { variablesReference, name, frameId }: Protocol.DataBreakpointInfoArguments,
  ): void {
    const listed = variablesReference ? this.lists.get(variablesReference)?.() : undefined;
    const item = listed?.find((each) => each.name === name) ?? this.evaluate(name, frameId);
    const { extent, expression = name } = item;
    if (!extent) {
      const description = item.isError ? item.text : 'Only emulated memory can have a watchpoint.';
      return this.answer(response, { dataId: null, description });
    }
    const dataId = `${extent.address} ${extent.bytes} ${expression}`;
    this.answer(response, { dataId, description: expression, accessTypes: ['write', 'readWrite'] });
  }

  protected override setDataBreakpointsRequest(
    response: Protocol.SetDataBreakpointsResponse,
    { breakpoints }: Protocol.SetDataBreakpointsArguments,
  ): void {
    const watchpoints = breakpoints.map(({ dataId, accessType = 'write' }) => {
      const [, address, bytes, name] = /^(\d+) (\d+) (.*)$/s.exec(dataId) ?? [];
      return {
        address: Number(address),
        bytes: Number(bytes),
        name,
        reads: accessType !== 'write',
      };
    });
    this.settings.watchpoints = watchpoints.filter(({ name }) => name !== undefined);
    this.answer(response, {
      breakpoints: watchpoints.map(({ name }) => ({ verified: name !== undefined })),
    });
  }

  protected override threadsRequest(response: Protocol.ThreadsResponse): void {
    const moment = this.moment();
    const threads = moment.threads(this.settings.myCodeOnly).map((thread) => ({
      id: thread + 1,
      name: `${this.history.threads[thread].name} (${moment.describeThread(thread)})`,
    }));
    this.answer(response, { threads });
  }

  protected override stackTraceRequest(
    response: Protocol.StackTraceResponse,
    { threadId, startFrame = 0, levels }: Protocol.StackTraceArguments,
  ): void {
    const thread = threadId - 1;
    if (!(thread in this.history.threads))
      return this.refuse(response, `there is no thread ${threadId}`);
    const frames = this.moment().callsOf(thread, this.settings.myCodeOnly, this.at.outside);
    const all = frames.map((frame, call): Protocol.StackFrame => ({
      id: this.calls.create({ thread, call, frame }),
      name: frame.place.function,
      source: this.sources.describe(frame.place.file),
      line: this.convertDebuggerLineToClient(frame.place.line),
      column: this.convertDebuggerColumnToClient(1),
      presentationHint: frame.place.own ? 'normal' : 'subtle',
    }));
    const stackFrames = all.slice(startFrame, levels ? startFrame + levels : undefined);
    this.answer(response, { stackFrames, totalFrames: all.length });
  }

  protected override scopesRequest(
    response: Protocol.ScopesResponse,
    { frameId }: Protocol.ScopesArguments,
  ): void {
    const { thread, frame } = this.callOf(frameId);
    const items = this.items(thread);
    const scope = (name: string, list: () => Item[]): Protocol.Scope => ({
      name,
      variablesReference: this.lists.create(list),
      expensive: false,
    });
    const scopes = [
      { ...scope('Locals', () => items.locals(frame)), presentationHint: 'locals' },
      scope('Memory', () => items.memory(this.settings.myCodeOnly)),
      scope('Locks', () => items.locks(this.settings.myCodeOnly)),
    ];
    this.answer(response, { scopes });
  }

  protected override variablesRequest(
    response: Protocol.VariablesResponse,
    { variablesReference }: Protocol.VariablesArguments,
  ): void {
    const variables = (this.lists.get(variablesReference)?.() ?? []).map((item) => ({
      name: item.name,
      value: textOf(item),
      type: item.type,
      evaluateName: item.expression,
      variablesReference: this.referenceTo(item),
    }));
    this.answer(response, { variables });
  }

  protected override evaluateRequest(
    response: Protocol.EvaluateResponse,
    { expression, frameId, context }: Protocol.EvaluateArguments,
  ): void {
    if (context === 'repl' && isCommand(expression))
      return this.obey(response, expression, frameId);
    const item = this.evaluate(expression, frameId);
    if (item.isError) return this.refuse(response, item.text, false);
    const variablesReference = this.referenceTo(item);
    this.answer(response, { result: textOf(item), type: item.type, variablesReference });
  }

  protected override sourceRequest(
    response: Protocol.SourceResponse,
    { source, sourceReference }: Protocol.SourceArguments,
  ): void {
    const content = this.sources.textOf(source?.sourceReference ?? sourceReference);
    if (content === undefined) return this.refuse(response, 'the recording has no such file');
    this.answer(response, { content });
  }

  protected override exceptionInfoRequest(response: Protocol.ExceptionInfoResponse): void {
    const failure = this.history.ending?.failure;
    if (!failure) return this.refuse(response, 'this run did not fail');
    this.answer(response, {
      exceptionId: failure.kind,
      description: failure.message,
      breakMode: 'unhandled',
    });
  }

  protected override continueRequest(
    response: Protocol.ContinueResponse,
    args: Protocol.ContinueArguments,
  ): void {
    response.body = { allThreadsContinued: true };
    this.stride(response, args, 'continue', false);
  }

  protected override reverseContinueRequest(
    response: Protocol.ReverseContinueResponse,
    args: Protocol.ReverseContinueArguments,
  ): void {
    this.stride(response, args, 'continue', true);
  }

  protected override nextRequest(
    response: Protocol.NextResponse,
    args: Protocol.NextArguments,
  ): void {
    this.stride(response, args, args.granularity === 'instruction' ? 'step' : 'over', false);
  }

  protected override stepBackRequest(
    response: Protocol.StepBackResponse,
    args: Protocol.StepBackArguments,
  ): void {
    this.stride(response, args, args.granularity === 'instruction' ? 'step' : 'over', true);
  }

  protected override stepInRequest(
    response: Protocol.StepInResponse,
    args: Protocol.StepInArguments,
  ): void {
    this.stride(response, args, 'into', false);
  }

  protected override stepOutRequest(
    response: Protocol.StepOutResponse,
    args: Protocol.StepOutArguments,
  ): void {
    this.stride(response, args, 'out', false);
  }

  private stride(
    response: Protocol.Response,
    { threadId, singleThread = false }: Protocol.ContinueArguments,
    kind: Stride,
    backwards: boolean,
  ): void {
    const from = { at: this.at, thread: threadId - 1 };
    const arrival = move(
      this.history,
      from,
      { kind, backwards },
      { ...this.settings, oneThread: singleThread },
    );
    this.sendResponse(response);
    this.arrive(arrival, from.thread);
  }

  private obey(response: Protocol.EvaluateResponse, text: string, frameId?: number): void {
    const { history, settings, at } = this;
    const { thread, call } = this.callOf(frameId);
    const find = (expression: string): Item => this.evaluate(expression, frameId);
    let arrival: Arrival | undefined;
    try {
      arrival = obey(text, { history, settings, from: { at, thread, call }, find });
    } catch (error) {
      return this.refuse(response, messageOf(error));
    }
    this.answer(response, { result: arrival ? '' : HELP, variablesReference: 0 });
    if (!arrival) return;
    // An editor takes a stop that follows no run for some other thread's.
    this.sendEvent(new ContinuedEvent(thread + 1, true));
    this.arrive(arrival, thread);
  }

  private arrive({ at, cause, remark }: Arrival, chosen?: number): void {
    const { history } = this;
    if (at.step !== this.at.step) this.since = this.at.step;
    this.at = at;
    this.calls.reset();
    this.lists.reset();
    const row = rowOf(
      history,
      at.step,
      this.settings.myCodeOnly,
      this.items(stepOf(history, at.step).thread),
    );
    const deed = `${history.threads[row.thread].name}: ${row.text}${row.note ? ` (${row.note})` : ''}`;
    this.say(
      cause === 'nowhere' && remark
        ? remark
        : `Step ${at.step + 1}, ${deed}${remark ? `. ${remark}` : ''}`,
    );
    const thread = cause === 'nowhere' ? this.moment(chosen).thread : row.thread;
    const event: Protocol.StoppedEvent = new StoppedEvent(REASONS[cause], thread + 1);
    event.body.allThreadsStopped = true;
    if (cause === 'failure') event.body.text = history.ending!.failure!.message;
    this.sendEvent(event);
  }

  private moment(thread?: number): Moment {
    return new Moment(this.history, this.at.step, thread);
  }

  private items(thread: number): Items {
    return new Items(
      this.moment(thread),
      new Moment(this.history, this.since ?? this.at.step - 1, thread),
    );
  }

  /** By default, the innermost call of the thread that made the step. */
  private callOf(frameId: number | undefined): ChosenCall {
    const moment = this.moment();
    const [frame] = moment.callsOf(moment.thread, this.settings.myCodeOnly, this.at.outside);
    return this.calls.get(frameId ?? -1) ?? { thread: moment.thread, call: 0, frame };
  }

  private evaluate(expression: string, frameId: number | undefined): Item {
    const { thread, frame } = this.callOf(frameId);
    return evaluate(expression, this.items(thread), frame);
  }

  private referenceTo({ children }: Item): number {
    return children ? this.lists.create(children) : 0;
  }

  private say(text: string): void {
    this.sendEvent(new OutputEvent(`${text}\n`, 'console'));
  }

  private answer<Response extends Protocol.Response>(
    response: Response,
    body: Response['body'],
  ): void {
    response.body = body;
    this.sendResponse(response);
  }

  /** The text goes in as a variable, since the protocol reads braces in a format. */
  private refuse(response: Protocol.Response, text: string, showUser = true): void {
    response.success = false;
    response.message = text;
    this.answer(response, {
      error: { id: 1, format: '{_text}', variables: { _text: text }, showUser },
    });
  }
}

function textOf({ text, note }: Item): string {
  return note === undefined ? text : `${text} (${note})`;
}
