# Two skew dipoles: the first is 30° from x in the xz plane, the second 70° from y in the yz plane [2.4.4].
# With 44 segments the anti-resonance falls where nec2c's does with 31.
format: 1
band: 1GHz:5GHz
antennas:
  tilted:
    radiusM: 0.15mm
    wires:
      - { fromM: [-32.453mm, 0, -18.737mm], toM: [32.453mm, 0, 18.737mm], segments: 44, feed: true }
  skew:
    radiusM: 0.15mm
    wires:
      - { fromM: [0, -12.817mm, -35.214mm], toM: [0, 12.817mm, 35.214mm], segments: 44, feed: true }
elements:
  - { antenna: tilted, atM: [-37.474mm, 0, 0] }
  - { antenna: skew, atM: [37.474mm, 0, 0] }
sphere: { radiusM: 7.495, dipoleLengthM: 3mm, points: 10000 }
