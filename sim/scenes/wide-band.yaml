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
loads:
  high: { resistanceOhm: 1000, capacitanceF: 0.3pF }
  low: { resistanceOhm: 50 }
plan:
  band: 900MHz:1.6GHz
  points: 601
