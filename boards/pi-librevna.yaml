# A Raspberry Pi with a LibreVNA, which reads four elements in turn through latching relays.
# docs/hardware.md has the wiring. Copy this file, and put in your own loads and chamber.
format: 1
kind: hardware
name: pi-librevna
elements: [e1, e2, e3, e4]

frontEnd:
  type: librevna
  band: 100kHz:6GHz
  host: 127.0.0.1 # Where LibreVNA-GUI runs: this Pi, or put that computer's address here.
  port: 19542
  elementPorts: [1]
  sourcePort: 2
  maxPowerDbm: -10

loads: # What an element sees while another is read: 10 mm of line, and the idle switch. `zcorr calibrate` measures them.
  open:
    capacitanceF: 0.3pF
    capacitanceSigmaF: 0.05pF
    delayS: 50 ps
    delaySigmaS: 2.5 ps
  matched:
    resistanceOhm: 50 # The resistor and the closed switch.
    resistanceSigmaOhm: 1.5
    capacitanceF: 0.3pF
    capacitanceSigmaF: 0.05pF
    inductanceH: 0.8nH
    inductanceSigmaH: 0.2nH
    delayS: 50 ps
    delaySigmaS: 2.5 ps

switches:
  lines:
    k1: { set: { expander: 0x20, pin: A0 }, reset: { expander: 0x20, pin: B0 } }
    k2: { set: { expander: 0x20, pin: A1 }, reset: { expander: 0x20, pin: B1 } }
    k3: { set: { expander: 0x20, pin: A2 }, reset: { expander: 0x20, pin: B2 } }
    k4: { set: { expander: 0x20, pin: A3 }, reset: { expander: 0x20, pin: B3 } }
    terminate: { expander: 0x20, pin: A4 }
  routes: [[k1], [k2], [k3], [k4]]
  loads:
    open: []
    matched: [terminate]
  pulseS: 30 ms
  breakS: 10 ms
  settleS: 30 ms
  ratedCycles: 5000000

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
