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

loads: # What an element sees at its connector, the buffer and the switch included.
  high: { resistanceOhm: 1000, capacitanceF: 0.3pF }
  low: { resistanceOhm: 50 }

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

emulation: { scene: row-of-four }
