# Three vertical and three horizontal dipoles, 0.7 wavelengths apart along x [2.4.6].
# The horizontal ones lie end to end, as their weak coupling in the thesis implies, and pass 3 mm behind the others.
format: 1
band: 1GHz:5GHz
antennas:
  upright:
    radiusM: 0.15mm
    wires:
      - { fromM: [0, 0, -37.474mm], toM: [0, 0, 37.474mm], segments: 21, feed: true }
  level:
    radiusM: 0.15mm
    wires:
      - { fromM: [-37.474mm, 0, 0], toM: [37.474mm, 0, 0], segments: 21, feed: true }
elements:
  - { antenna: upright, atM: [-104.927mm, 0, 0], name: V, repeat: { count: 3, stepM: [104.927mm, 0, 0] } }
  - { antenna: level, atM: [-104.927mm, 3mm, 0], name: H, repeat: { count: 3, stepM: [104.927mm, 0, 0] } }
sphere: { radiusM: 7.495, dipoleLengthM: 3mm, points: 1000 }
