import type { Bench, CalibrationKit, Connection, Operator } from '../bench.ts';

export type Standards = Omit<CalibrationKit, 'connect'>;

function instructionFor(connection: Connection, standards: Standards | undefined, elementNames: string[]): string {
  if ('channel' in connection) {
    const { channel, standard } = connection;
    const input =
      channel === 'reflection'
        ? "the reflection demodulator's input, in place of the coupler"
        : `the connector of element ${elementNames[channel]}, in place of its antenna`;
    if (standard === 'direct') return `Connect the source's cable, with no attenuator, to ${input}.`;
    const line = standard === 'line' ? ' and then the delay line' : ' alone';
    return `Connect the source's cable, through the ${standards?.attenuatorDb} dB attenuator${line}, to ${input}.`;
  }
  if (connection.standard === 'antennas') {
    const coupler = standards?.line ? " and the coupler's" : '';
    return `Put every cable back: the source's on its antenna, and each element's${coupler} on its channel.`;
  }
  if (connection.standard === 'reflection-terminated') {
    return "Take the coupler's cable off the reflection demodulator, and put the 50 Ω load on that input.";
  }
  const standard = connection.standard === 'load' ? '50 Ω load' : connection.standard;
  return `Put the ${standard} on the source's cable, in place of its antenna.`;
}

/** Standards that the operator plugs in. */
export function manualKit(standards: Standards | undefined, elementNames: string[], operator: Operator): Bench['kit'] {
  return {
    ...standards,
    connect: (connection, signal) => operator.ask(instructionFor(connection, standards, elementNames), signal),
  };
}
