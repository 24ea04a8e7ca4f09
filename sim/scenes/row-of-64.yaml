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
  echoesBetweenElements: false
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
  points: 2001
  stirrer: 60
  source: 11
