# Sixty-four coarsely meshed dipoles half a wave apart, for trials of speed and memory.
format: 1
band: 2.3GHz:2.5GHz
antennas:
  dipole:
    radiusM: 0.5mm
    wires:
      - { fromM: [0, 0, -29mm], toM: [0, 0, 29mm], segments: 4, feed: true }
elements:
  - { antenna: dipole, repeat: { count: 64, stepM: [62.5mm, 0, 0] } }
chamber:
  volumeM3: 80
  decayTimeS: 500ns
  modeShiftHz: 0.55MHz
  echoesBetweenElements: false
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
  points: 2001
  stirrer: 60
  source: 11
