# A Raspberry Pi with a LiteVNA, whose port 2 reads four buffers in turn. The elements never transmit.
# docs/hardware.md has the wiring. Copy this file, and put in your own loads, standards and chamber.
format: 1
kind: hardware
name: pi-litevna
elements: [e1, e2, e3, e4]

frontEnd:
  type: litevna # Or nanovna-v2.
  band: 100MHz:3GHz # What your buffers reach.
  path: /dev/ttyACM1 # Better, its name in /dev/serial/by-id.
  buffered: true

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

switches: # A solid-state SP4T behind the buffers, with a binary address, and the 50 Ω shunts before them.
  lines:
    a0: { gpio: 23 }
    a1: { gpio: 24 }
    shunt: { gpio: 17 }
  routes: [[], [a0], [a1], [a0, a1]]
  loads:
    high: []
    low: [shunt]
  safe: [shunt]
  breakS: 0
  settleS: 1 ms

sourceRelay: { gpio: 27 } # The only way to cut a LiteVNA's signal.

calibration: { attenuatorDb: 20 }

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
  band: 1.9GHz:2.1GHz
  points: 161
  stirrer: 24
  volumeM3: 19 # Your chamber's.
  volumeSigmaM3: 0.4
  calibrationSigma: 0.007 # An ordinary SMA kit, whose load reflects −40 dB.

emulation: { scene: row-of-four }
