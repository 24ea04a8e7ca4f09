import type { Clock } from '../../hal/clock.ts';
import type { StepperWiring } from '../../hal/wiring.ts';
import { PART_SHARE } from './relays.ts';

const SWITCH_WIDTH_DEG = 10;
/** How far out the load swings while it rings. */
const RINGING_DEG = 1.5;
const START_DEG = 37;

/** A motor, its gears, its load and its home switch. It knows only the pulses that it is given. */
export class EmulatedStepper {
  /** Set to jam it: pulses come, and nothing turns. */
  jammed = false;
  /** In steps, forwards from the edge of the home switch. */
  private shaft: number;
  private load: number;
  private lastStepS = -Infinity;
  private readonly play: number;

  constructor(
    readonly wiring: StepperWiring,
    private readonly clock: Clock,
    private readonly complain: (violation: string) => void,
  ) {
    const { travel, homeDeg, stepsPerDeg, backlashDeg } = wiring;
    const startDeg = Math.min(START_DEG, travel ? (travel.maxDeg - homeDeg) / 2 : Infinity);
    this.shaft = this.load = Math.round(startDeg * stepsPerDeg);
    this.play = Math.floor(PART_SHARE * backlashDeg * stepsPerDeg);
  }

  pulse(direction: number, atS: number): void {
    if (this.jammed) return;
    this.shaft += this.wiring.reversed ? -direction : direction;
    // The shaft pushes the load forwards at once, and backwards only when the play is taken up.
    this.load = Math.max(this.shaft, Math.min(this.shaft + this.play, this.load));
    this.lastStepS = atS;
    const { travel } = this.wiring;
    if (!travel || (this.restDeg() > travel.minDeg - SWITCH_WIDTH_DEG && this.restDeg() < travel.maxDeg + 1)) return;
    this.jammed = true;
    this.complain('an axis ran into its end stop');
  }

  /** How many pulses in one direction the home switch is sure to outlast. */
  pulsesToSwitchEdge(): number {
    const { stepsPerDeg } = this.wiring;
    const pastDeg = this.pastHomeDeg();
    const distances = [0, -SWITCH_WIDTH_DEG, 360 - SWITCH_WIDTH_DEG].map((edgeDeg) => Math.abs(pastDeg - edgeDeg));
    return Math.max(1, Math.floor(Math.min(...distances) * stepsPerDeg));
  }

  onSwitch(): boolean {
    return this.pastHomeDeg() < 0;
  }

  angleDeg(): number {
    const ringing = this.clock.nowS() < this.lastStepS + PART_SHARE * this.wiring.ringDownS;
    const angleDeg = this.restDeg() + (ringing ? RINGING_DEG : 0);
    return this.wiring.travel ? angleDeg : angleDeg - 360 * Math.floor(angleDeg / 360);
  }

  private restDeg(): number {
    return this.wiring.homeDeg + this.load / this.wiring.stepsPerDeg;
  }

  /** Negative on the switch. It comes round again only on an axis that turns without end. */
  private pastHomeDeg(): number {
    const pastDeg = this.load / this.wiring.stepsPerDeg;
    return this.wiring.travel ? pastDeg : pastDeg - 360 * Math.floor((pastDeg + SWITCH_WIDTH_DEG + 1e-9) / 360);
  }
}
