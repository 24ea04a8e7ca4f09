import type { Axis, AxisName, Operator } from '../../bench.ts';
import { DeviceError } from '../../buses/device-error.ts';
import type { Clock } from '../../clock.ts';
import type { ManualWiring, StepperWiring } from '../../wiring.ts';
import type { Device } from '../device.ts';
import type { Arduino } from './firmata.ts';
import { Motor, rampTimeS, stalled } from './motor.ts';

/** How far the home switch may be from where the count puts it. */
const HOME_TOLERANCE_DEG = 1;
/** How far the axis may have to creep to leave the switch. */
const MAX_SWITCH_DEG = 30;
const CREEP_SHARE = 1 / 15;

function checkTravel(name: string, angleDeg: number, travel: Axis['travel']): void {
  if (Number.isFinite(angleDeg) && (!travel || (angleDeg >= travel.minDeg && angleDeg <= travel.maxDeg))) return;
  const reach = travel ? `, which is ${travel.minDeg}° to ${travel.maxDeg}°` : '';
  throw new DeviceError('travel-exceeded', `${angleDeg}° is outside the ${name}'s travel${reach}`, 'Change the plan.');
}

/**
 * A stepper that arrives at every angle turning forwards, so that the play in its gears always lies one way.
 * The firmware counts the pulses that it sends, not those that the motor follows. Only the home switch shows a slip.
 */
export class StepperAxis implements Axis, Device {
  readonly travel;
  private motor?: Motor;
  /** Not wrapped at 360°. Undefined until homed, and after a move that was cut short. */
  private angleDeg?: number;
  private movesUnverified = 0;

  constructor(
    readonly name: AxisName,
    private readonly number: number,
    private readonly wiring: StepperWiring,
    private readonly arduino: Arduino,
    private readonly clock: Clock,
  ) {
    this.travel = wiring.travel;
  }

  async open(signal?: AbortSignal): Promise<string> {
    this.motor = await Motor.open(this.name, this.number, this.wiring, this.arduino, signal);
    return `stepper on ${this.arduino.wiring.path}, ${this.motor.firmware}`;
  }

  /** With its share of the visits to the home switch. */
  moveTimeS(fromDeg: number, toDeg: number): number {
    const { homeDeg, verifyEvery, ringDownS } = this.wiring;
    if (this.nearest(fromDeg, toDeg) === fromDeg) return 0;
    const directS = this.approachTimeS(fromDeg, toDeg);
    const byHomeS =
      this.approachTimeS(fromDeg, homeDeg - HOME_TOLERANCE_DEG) +
      this.approachTimeS(homeDeg - HOME_TOLERANCE_DEG, homeDeg + HOME_TOLERANCE_DEG) +
      this.approachTimeS(homeDeg + HOME_TOLERANCE_DEG, toDeg);
    return ringDownS + directS + (byHomeS - directS) / verifyEvery;
  }

  /** Backwards onto the switch, then slowly forwards until it lets go. */
  home(signal?: AbortSignal): Promise<void> {
    const { speedDegPerS, homeDeg, ringDownS } = this.wiring;
    const reachDeg = (this.travel ? this.travel.maxDeg - homeDeg : 360) + 5;
    return this.moving(async (motor) => {
      await motor.seek(true, -reachDeg, speedDegPerS / 2, signal);
      // It may have run right over the switch before it heard the word to stop.
      await motor.seek(true, reachDeg, speedDegPerS * CREEP_SHARE, signal);
      await motor.seek(false, MAX_SWITCH_DEG, speedDegPerS * CREEP_SHARE, signal);
      await this.findEdge(motor, signal);
      await this.clock.sleep(ringDownS, signal);
      this.movesUnverified = 0;
      return homeDeg;
    });
  }

  async moveTo(angleDeg: number, signal?: AbortSignal): Promise<void> {
    checkTravel(this.name, angleDeg, this.travel);
    let atDeg = this.angleDeg;
    if (atDeg === undefined) throw new DeviceError('axis-not-homed', `The ${this.name} is not homed`, 'Home it first.');
    if (Math.abs(this.nearest(atDeg, angleDeg) - atDeg) < 1e-9) return;
    const fromDeg = atDeg;
    await this.moving(async (motor) => {
      atDeg = ++this.movesUnverified >= this.wiring.verifyEvery ? await this.verify(motor, fromDeg, signal) : fromDeg;
      atDeg = await this.approach(motor, atDeg, angleDeg, signal);
      await this.clock.sleep(this.wiring.ringDownS, signal);
      return atDeg;
    });
  }

  async makeSafe(): Promise<void> {
    this.angleDeg = undefined;
    await this.motor?.stop();
  }

  async close(): Promise<void> {
    const { motor } = this;
    this.motor = this.angleDeg = undefined;
    await motor?.release();
  }

  private async moving(move: (motor: Motor) => Promise<number>): Promise<void> {
    const { motor } = this;
    if (!motor) throw new Error(`The ${this.name} was moved before it was opened.`);
    this.angleDeg = undefined;
    try {
      this.angleDeg = await move(motor);
    } catch (error) {
      // A failure to stop is for makeSafe to report; the cause here is the one that matters.
      await motor.stop().catch(() => {});
      throw error;
    }
  }

  /** Where a seek stops depends on how busy the controller is. Whole moves find the very step at which it lets go. */
  private async findEdge(motor: Motor, signal?: AbortSignal): Promise<void> {
    const { homeDeg, stepsPerDeg } = this.wiring;
    const stride = Math.ceil(HOME_TOLERANCE_DEG * stepsPerDeg);
    let atDeg = homeDeg;
    const isClosedAt = async (step: number) => {
      atDeg = await this.approach(motor, atDeg, homeDeg + step / stepsPerDeg, signal);
      return motor.isOnSwitch();
    };
    let [closed, open] = [-stride, 0];
    while (!(await isClosedAt(closed))) {
      if (closed < -MAX_SWITCH_DEG * stepsPerDeg) throw stalled(`The ${this.name} cannot find its home switch again`);
      [closed, open] = [closed - stride, closed];
    }
    while (open - closed > 1) {
      const middle = Math.floor((open + closed) / 2);
      if (await isClosedAt(middle)) closed = middle;
      else open = middle;
    }
    await isClosedAt(open);
    await motor.stop();
  }

  /** The switch must be closed just behind home, and open just past it. */
  private async verify(motor: Motor, fromDeg: number, signal?: AbortSignal): Promise<number> {
    let atDeg = fromDeg;
    for (const side of [-1, 1]) {
      atDeg = await this.approach(motor, atDeg, this.wiring.homeDeg + side * HOME_TOLERANCE_DEG, signal);
      if ((await motor.isOnSwitch()) === side < 0) continue;
      const doubtful = this.movesUnverified;
      throw stalled(`The ${this.name} has lost steps, so up to ${doubtful} of its latest angles may be wrong`);
    }
    this.movesUnverified = 0;
    return atDeg;
  }

  private async approach(motor: Motor, fromDeg: number, toDeg: number, signal?: AbortSignal): Promise<number> {
    const { homeDeg, speedDegPerS } = this.wiring;
    const legs = this.legs(fromDeg, toDeg);
    for (const legDeg of legs) await motor.moveTo(legDeg - homeDeg, speedDegPerS, signal);
    return legs[legs.length - 1];
  }

  private approachTimeS(fromDeg: number, toDeg: number): number {
    const { speedDegPerS, accelerationDegPerS2 } = this.wiring;
    const stops = [fromDeg, ...this.legs(fromDeg, toDeg)];
    const distances = stops.slice(1).map((stop, at) => Math.abs(stop - stops[at]));
    return distances.reduce((sum, distance) => sum + rampTimeS(distance, speedDegPerS, accelerationDegPerS2), 0);
  }

  /** A move backwards overshoots, and comes back. */
  private legs(fromDeg: number, toDeg: number): number[] {
    const targetDeg = this.nearest(fromDeg, toDeg);
    return targetDeg < fromDeg ? [targetDeg - this.wiring.backlashDeg, targetDeg] : [targetDeg];
  }

  /** An axis that turns without end takes the shorter way round. */
  private nearest(fromDeg: number, toDeg: number): number {
    return this.travel ? toDeg : toDeg + 360 * Math.round((fromDeg - toDeg) / 360);
  }
}

/** An axis that the operator turns. */
export class ManualAxis implements Axis {
  readonly travel;
  /** Where the operator last said that it stands. */
  private angleDeg?: number;

  constructor(
    private readonly name: AxisName,
    private readonly wiring: ManualWiring,
    private readonly operator: Operator,
    private readonly clock: Clock,
  ) {
    this.travel = wiring.travel;
  }

  moveTimeS(fromDeg: number, toDeg: number): number {
    return fromDeg === toDeg ? 0 : this.wiring.moveS + this.wiring.ringDownS;
  }

  /** It may have been turned since, so the next move is asked for even if it is to the same angle. */
  async home(): Promise<void> {
    this.angleDeg = undefined;
  }

  async moveTo(angleDeg: number, signal?: AbortSignal): Promise<void> {
    checkTravel(this.name, angleDeg, this.travel);
    if (angleDeg === this.angleDeg) return;
    this.angleDeg = undefined;
    await this.operator.ask(`Turn the ${this.name} to ${Number(angleDeg.toFixed(2))}°.`, signal);
    this.angleDeg = angleDeg;
    await this.clock.sleep(this.wiring.ringDownS, signal);
  }
}
