import type { Clock } from '../../hal/clock.ts';
import type { EmulatedStepper } from './stepper.ts';

interface Move {
  startS: number;
  steps: number;
  direction: number;
  taken: number;
  halt: AbortController;
}

/** One device of the firmware's accelStepper feature: it counts, and pulses whatever motor is on its pins. */
export class AccelStepper {
  count = 0;
  stepsPerS = 1;
  stepsPerS2 = Infinity;
  private move?: Move;

  constructor(
    private readonly motor: () => EmulatedStepper | undefined,
    private readonly clock: Clock,
    private readonly events: { stepped(): void; arrived(): void },
  ) {}

  isRunning(): boolean {
    return this.move !== undefined;
  }

  moveTo(target: number): void {
    this.halt();
    const steps = Math.abs(target - this.count);
    const direction = Math.sign(target - this.count);
    this.move = { startS: this.clock.nowS(), steps, direction, taken: 0, halt: new AbortController() };
    // It ends in a rejection only by being halted.
    this.run(this.move).catch(() => {});
  }

  halt(): void {
    this.catchUp();
    this.move?.halt.abort('halted');
    this.move = undefined;
  }

  /** Gives the motor the pulses that are due by now. */
  catchUp(upToStep = 0): void {
    const { move } = this;
    if (!move) return;
    const motor = this.motor();
    const nowS = this.clock.nowS();
    while (move.taken < move.steps) {
      const atS = this.timeOf(move, move.taken + 1);
      if (atS > nowS && move.taken >= upToStep) break;
      move.taken++;
      this.count += move.direction;
      motor?.pulse(move.direction, atS);
    }
  }

  /** Wakes only where the home switch could change, and at the end. */
  private async run(move: Move): Promise<void> {
    while (move.taken < move.steps) {
      const motor = this.motor();
      const step = Math.min(move.steps, move.taken + (motor && !motor.jammed ? motor.pulsesToSwitchEdge() : Infinity));
      await this.clock.sleep(this.timeOf(move, step) - this.clock.nowS(), move.halt.signal);
      if (this.move !== move) return;
      this.catchUp(step);
      this.events.stepped();
    }
    this.move = undefined;
    this.events.arrived();
  }

  private timeOf({ startS, steps }: Move, step: number): number {
    const rampSteps = Math.min(steps / 2, this.stepsPerS ** 2 / (2 * this.stepsPerS2));
    const rampS = (distance: number) => Math.sqrt((2 * distance) / this.stepsPerS2);
    if (step <= rampSteps) return startS + rampS(step);
    const runS = (Math.min(step, steps - rampSteps) - rampSteps) / this.stepsPerS;
    const slowingS = step > steps - rampSteps ? rampS(rampSteps) - rampS(steps - step) : 0;
    return startS + rampS(rampSteps) + runS + slowingS;
  }
}
