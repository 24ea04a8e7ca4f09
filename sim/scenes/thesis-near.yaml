# Two parallel half-wave dipoles for 2 GHz, half a wavelength apart [2.4.4].
# With 44 segments the anti-resonance falls where nec2c's does with 31.
format: 1
band: 1GHz:5GHz
antennas:
  upright:
    radiusM: 0.15mm
    wires:
      - { fromM: [0, 0, -37.474mm], toM: [0, 0, 37.474mm], segments: 44, feed: true }
elements:
  - { antenna: upright, atM: [-37.474mm, 0, 0] }
  - { antenna: upright, atM: [37.474mm, 0, 0] }
sphere: { radiusM: 7.495, dipoleLengthM: 3mm, points: 10000 }
