/** A device in the hub. Kernels reach its registers with `readPort` and `writePort`. */
export interface Device {
  /** It answers the ports from this one up to the next multiple of `DEVICE_PORTS`. */
  readonly firstPort: number;
  /** Whether something may still come from outside, so that a quiet machine is not deadlocked. */
  readonly expectsInput: boolean;
  read(port: number): number;
  write(port: number, value: number): void;
}
