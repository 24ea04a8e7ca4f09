# Four half-wave dipoles for 2 GHz, side by side and 0.4 wavelengths apart, in a stirred chamber.
format: 1
band: 1.4GHz:2.8GHz
antennas:
  dipole:
    radiusM: 0.5mm
    wires:
      - { fromM: [0, 0, -35mm], toM: [0, 0, 35mm], segments: 9, feed: true }
elements:
  - { antenna: dipole, atM: [-90mm, 0, 0], repeat: { count: 4, stepM: [60mm, 0, 0] } }
chamber:
  volumeM3: 19
  decayTimeS: 120ns
  modeShiftHz: 0.9MHz
  sourceEfficiency: 0.9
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
  points: 1601
  stirrer: 40
