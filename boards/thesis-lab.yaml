# The arrangement of the thesis: a ZNB reads each of two antennas in turn while a relay leaves the other open,
# and two steppers turn the stirrer and the source. The pins and gears are examples. docs/hardware.md has the wiring.
format: 1
kind: hardware
name: thesis-lab
elements: [antenna-1, antenna-2]

frontEnd:
  type: znb # Or pna.
  band: 100kHz:8.5GHz # Your model's.
  host: 127.0.0.1 # Put the analyser's address here.
  port: 5025
  elementPorts: [1]
  sourcePort: 2
  maxPowerDbm: 10

loads: # The relay's open contact, where port 1's reference plane must lie. `zcorr calibrate` measures it.
  open:
    capacitanceF: 0 # The port extension takes up the contact's own, and the sigmas are how two relays differ.
    capacitanceSigmaF: 0.01pF
    delayS: 0
    delaySigmaS: 0.5 ps

switches:
  lines:
    k1: { gpio: 23 }
    k2: { gpio: 24 }
  routes: [[k1], [k2]]
  breakS: 20 ms
  settleS: 50 ms
  ratedCycles: 1000000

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
  source:
    type: stepper
    stepPin: 3
    directionPin: 6
    enablePin: 12
    homePin: 10
    microsteps: 16
    gearRatio: 2
    speedDegPerS: 30
    accelerationDegPerS2: 30
    backlashDeg: 1
    ringDownS: 1 s
    travel: { minDeg: 0, maxDeg: 335 } # Its cable must not wind up.

interlocks: # Normally-closed contacts to ground, each with 4.7 kΩ up to 3.3 V.
  - { name: door, gpio: 5 }
  - { name: emergency stop, gpio: 6 }

plan: # A first look. The thesis took 20001 points at 60 stirrer and 11 source positions.
  band: 1.6GHz:2.8GHz
  points: 1001
  ifBandwidthHz: 10 kHz
  stirrer: 20
  source: 3
  volumeM3: 19
  volumeSigmaM3: 0.4
  sourceEfficiencySigma: 0.02
  efficiencySigma: 0.02
  calibrationSigma: 0.002 # A laboratory kit, whose load reflects −50 dB.

emulation: { scene: directive-pair }
