# Two log-periodic antennas face each other in a stirred chamber, and the first stands on a turntable.
# To move them apart, change the second's atM and the plan's gain.distanceM together.
format: 1
band: 1.6GHz:2.8GHz
antennas:
  log-periodic: # Its beam is along +x, and its origin is near its phase centre at the middle of the band.
    radiusM: 0.8mm
    wires:
      - {fromM: [-80.0mm, 0, -56.0mm], toM: [-80.0mm, 0, 56.0mm], segments: 7}
      - {fromM: [-47.5mm, 0, -46.5mm], toM: [-47.5mm, 0, 46.5mm], segments: 7}
      - {fromM: [-20.6mm, 0, -38.6mm], toM: [-20.6mm, 0, 38.6mm], segments: 7}
      - {fromM: [1.8mm, 0, -32.0mm], toM: [1.8mm, 0, 32.0mm], segments: 7}
      - {fromM: [20.4mm, 0, -26.6mm], toM: [20.4mm, 0, 26.6mm], segments: 5}
      - {fromM: [35.8mm, 0, -22.1mm], toM: [35.8mm, 0, 22.1mm], segments: 5}
      - {fromM: [48.6mm, 0, -18.3mm], toM: [48.6mm, 0, 18.3mm], segments: 5}
      - {fromM: [59.2mm, 0, -15.2mm], toM: [59.2mm, 0, 15.2mm], segments: 5, feed: true}
    lines:
      - {wires: [1, 2, 3, 4, 5, 6, 7, 8], impedanceOhm: 65, crossed: true}
elements:
  - {name: turning, antenna: log-periodic, turntable: true}
  - {name: fixed, antenna: log-periodic, atM: [0.6, 0, 0], turnDeg: 180}
chamber:
  volumeM3: 19
  decayTimeS: 100ns
loads:
  high: {resistanceOhm: 1000, capacitanceF: 0.3pF}
  low: {resistanceOhm: 50}
plan:
  points: 801
  stirrer: 60
  turntable: {fromDeg: -40, toDeg: 40, positions: 9}
  gain: {distanceM: 0.6, apertureM: 0.15}
