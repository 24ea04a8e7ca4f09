# Four copper dipoles in moist soil, and a small transmitter that is carried to twelve places around them.
format: 1
band: 100MHz:300MHz
antennas:
  dipole:
    radiusM: 2mm
    conductivitySPerM: 5.8e7
    wires:
      - { fromM: [0, -0.125, 0], toM: [0, 0.125, 0], feed: true }
elements:
  - { antenna: dipole, atM: [-0.3, 0, 0], repeat: { count: 4, stepM: [0.2, 0, 0] } }
site:
  relativePermittivity: 9
  conductivitySPerM: 0.005
  dipoleLengthM: 0.08
  sources:
    - { atM: [-1.2, 0, 0.4], direction: [0, 1, 0] }
    - { atM: [-0.8, 0.1, 0.5], direction: [0, 1, 0] }
    - { atM: [-0.55, -0.1, 0.4], direction: [0, 1, 0] }
    - { atM: [-0.35, 0, 0.3], direction: [0, 1, 0] }
    - { atM: [-0.2, 0.1, 0.5], direction: [0, 1, 0] }
    - { atM: [-0.1, 0, 0.3], direction: [0, 1, 0] }
    - { atM: [0.1, -0.1, 0.3], direction: [0, 1, 0] }
    - { atM: [0.25, 0.1, 0.5], direction: [0, 1, 0] }
    - { atM: [0.35, 0, 0.3], direction: [0, 1, 0] }
    - { atM: [0.6, -0.1, 0.4], direction: [0, 1, 0] }
    - { atM: [0.9, 0.1, 0.5], direction: [0, 1, 0] }
    - { atM: [1.3, 0, 0.4], direction: [0, 1, 0] }
loads: # Each behind 2 mm of line, and known as well as an analyser measures it. The bench draws its real ones from this.
  high:
    {
      resistanceOhm: 1000,
      capacitanceF: 1pF,
      delayS: 10ps,
      resistanceSigmaOhm: 5,
      capacitanceSigmaF: 0.005pF,
      delaySigmaS: 0.1ps,
    }
  low: { resistanceOhm: 50, delayS: 10ps, resistanceSigmaOhm: 0.25, capacitanceSigmaF: 0.005pF, delaySigmaS: 0.1ps }
plan:
  points: 201
  powerDbm: 10
