# Two log-periodic antennas face each other in a stirred chamber, and the first stands on a turntable.
# To move them apart, change the second's atM and the plan's gain.distanceM together.
format: 1
band: 1.6GHz:2.8GHz
antennas:
  log-periodic: # Its beam is along +x, and its origin is near its phase centre at the middle of the band.
    radiusM: 0.8mm
    wires:
      - { fromM: [-90.0mm, 0, -50.0mm], toM: [-90.0mm, 0, 50.0mm], segments: 5 }
      - { fromM: [-62.0mm, 0, -44.0mm], toM: [-62.0mm, 0, 44.0mm], segments: 5 }
      - { fromM: [-37.4mm, 0, -38.7mm], toM: [-37.4mm, 0, 38.7mm], segments: 5 }
      - { fromM: [-15.7mm, 0, -34.1mm], toM: [-15.7mm, 0, 34.1mm], segments: 5 }
      - { fromM: [3.4mm, 0, -30.0mm], toM: [3.4mm, 0, 30.0mm], segments: 5 }
      - { fromM: [20.2mm, 0, -26.4mm], toM: [20.2mm, 0, 26.4mm], segments: 5 }
      - { fromM: [35.0mm, 0, -23.2mm], toM: [35.0mm, 0, 23.2mm], segments: 5 }
      - { fromM: [48.0mm, 0, -20.4mm], toM: [48.0mm, 0, 20.4mm], segments: 5 }
      - { fromM: [59.4mm, 0, -18.0mm], toM: [59.4mm, 0, 18.0mm], segments: 5, feed: true }
    lines:
      - { wires: [1, 2, 3, 4, 5, 6, 7, 8, 9], impedanceOhm: 80, crossed: true }
elements:
  - { name: turning, antenna: log-periodic, turntable: true }
  - { name: fixed, antenna: log-periodic, atM: [0.6, 0, 0], turnDeg: 180 }
chamber:
  volumeM3: 19
  decayTimeS: 100ns
  modeShiftHz: 0.9MHz
loads: # Each behind 2 mm of line, and known as well as an analyser measures it. The bench draws its real ones from this.
  high:
    {
      resistanceOhm: 1000,
      capacitanceF: 0.3pF,
      delayS: 10ps,
      resistanceSigmaOhm: 5,
      capacitanceSigmaF: 0.005pF,
      delaySigmaS: 0.1ps,
    }
  low: { resistanceOhm: 50, delayS: 10ps, resistanceSigmaOhm: 0.25, capacitanceSigmaF: 0.005pF, delaySigmaS: 0.1ps }
plan:
  points: 801
  stirrer: 60
  turntable: { fromDeg: -40, toDeg: 40, positions: 9 }
  gain: { distanceM: 0.6, apertureM: 0.16 }
