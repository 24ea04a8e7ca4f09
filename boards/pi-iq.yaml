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

loads: # What an element sees at its connector, the buffer and the switch included.
  high: { resistanceOhm: 1000, capacitanceF: 0.3pF }
  low: { resistanceOhm: 50 }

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

emulation: { scene: row-of-four }
