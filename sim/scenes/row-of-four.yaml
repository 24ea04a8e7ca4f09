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
  sourceEfficiency: 0.9
loads: # Each behind 2 mm of line. A simulated bench draws its real loads with these standard uncertainties.
  high:
    {
      resistanceOhm: 1000,
      capacitanceF: 0.3pF,
      delayS: 10ps,
      resistanceSigmaOhm: 10,
      capacitanceSigmaF: 0.02pF,
      delaySigmaS: 0.5ps,
    }
  low: { resistanceOhm: 50, delayS: 10ps, resistanceSigmaOhm: 0.5, capacitanceSigmaF: 0.02pF, delaySigmaS: 0.5ps }
plan:
  points: 1601
  stirrer: 40
