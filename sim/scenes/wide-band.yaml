# Two thick dipoles in a large chamber, over the band of most low-cost front ends.
# For more elements, copy this file and change the count.
format: 1
band: 400MHz:4.4GHz
antennas:
  dipole:
    radiusM: 2mm
    wires:
      - { fromM: [0, 0, -55mm], toM: [0, 0, 55mm], segments: 11, feed: true }
elements:
  - { antenna: dipole, repeat: { count: 2, stepM: [80mm, 0, 0] } }
chamber:
  volumeM3: 80
  decayTimeS: 100ns
  modeShiftHz: 0.55MHz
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
  band: 900MHz:1.6GHz
  points: 601
