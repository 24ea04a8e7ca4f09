# A Raspberry Pi with the receive-only I/Q front end, for four elements. docs/hardware.md has the wiring.
# Copy this file, and put in your own loads, standards and chamber.
format: 1
kind: hardware
name: pi-iq
elements: [e1, e2, e3, e4]

frontEnd:
  type: iq
  band: 700MHz:2.7GHz # What your buffers and demodulators reach.
  synthesizer: { referenceHz: 25 MHz, powerDbm: 2, lockGpio: 25 }
  channels:
    - { address: 0x48, mux: { address: 0x70, channel: 0 } }
    - { address: 0x49, mux: { address: 0x70, channel: 0 } }
    - { address: 0x4a, mux: { address: 0x70, channel: 0 } }
    - { address: 0x4b, mux: { address: 0x70, channel: 0 } }
  reflection: { address: 0x48, mux: { address: 0x70, channel: 1 } }

loads: # What an element sees at its connector: 3 mm of line, the buffer and the switch. `zcorr calibrate` measures them.
  high:
    resistanceOhm: 1000 # The buffer's input.
    resistanceSigmaOhm: 50
    capacitanceF: 0.3pF
    capacitanceSigmaF: 0.05pF
    delayS: 15 ps
    delaySigmaS: 1.5 ps
  low:
    resistanceOhm: 50 # The resistor and the closed switch, beside the buffer.
    resistanceSigmaOhm: 1.5
    capacitanceF: 0.3pF
    capacitanceSigmaF: 0.05pF
    inductanceH: 0.8nH
    inductanceSigmaH: 0.2nH
    delayS: 15 ps
    delaySigmaS: 1.5 ps

switches: # One line puts the 50 Ω shunt on every element.
  lines:
    shunt: { gpio: 17 }
  loads:
    high: []
    low: [shunt]
  safe: [shunt]
  settleS: 1 ms

sourceRelay: { gpio: 27 }

calibration: { attenuatorDb: 20, lineDelayS: 147 ps }

firmata: { path: /dev/ttyACM0 } # Better, the Arduino's name in /dev/serial/by-id.
axes:
  stirrer:
    type: stepper
    stepPin: 2
    directionPin: 5
    enablePin: 8
    homePin: 9
    microsteps: 8
    gearRatio: 5
    speedDegPerS: 45
    accelerationDegPerS2: 45
    backlashDeg: 0.5
    ringDownS: 2 s

interlocks: # Normally-closed contacts to ground, each with 4.7 kΩ up to 3.3 V.
  - { name: door, gpio: 5 }
  - { name: emergency stop, gpio: 6 }

plan:
  band: 1.95GHz:2.05GHz
  points: 81
  stirrer: 24
  volumeM3: 19 # Your chamber's.
  volumeSigmaM3: 0.4
  calibrationSigma: 0.007 # An ordinary SMA kit, whose load reflects −40 dB.

emulation: { scene: row-of-four }
