import type { CpuEvent, Questions } from '../machine/messages.js';
import type { Microcode } from './microcode.js';

/** Collects what a CPU has to tell the hub, until its driver sends a message. */
export class Uplink {
  /** Whether somebody is waiting for one of the events. */
  urgent = false;
  private events: CpuEvent[] = [];
  private reply?: { answer: unknown };

  send(event: CpuEvent): void {
    this.events.push(event);
    this.urgent = true;
  }

  /** For news that can ride on whatever is sent next. */
  mention(event: CpuEvent): void {
    this.events.push(event);
  }

  *ask<Kind extends keyof Questions>(kind: Kind, handle = 0): Microcode<Questions[Kind]> {
    this.send({ kind, handle });
    while (!this.reply) yield;
    const { answer } = this.reply;
    this.reply = undefined;
    return answer as Questions[Kind];
  }

  answered(answer: unknown): void {
    this.reply = { answer };
  }

  clear(): void {
    this.takeEvents();
    this.reply = undefined;
  }

  takeEvents(): CpuEvent[] {
    const { events } = this;
    this.events = [];
    this.urgent = false;
    return events;
  }
}
