# Four parallel dipoles [2.4.5]. The text gives their symmetry (Z13 = Z24, Z14 = Z23) but no distances,
# so they stand on a rectangle of half a wavelength by one.
format: 1
band: 1GHz:5GHz
antennas:
  upright:
    radiusM: 0.15mm
    wires:
      - { fromM: [0, 0, -37.474mm], toM: [0, 0, 37.474mm], segments: 21, feed: true }
elements:
  - { antenna: upright, atM: [-37.474mm, -74.948mm, 0] }
  - { antenna: upright, atM: [37.474mm, -74.948mm, 0] }
  - { antenna: upright, atM: [-37.474mm, 74.948mm, 0] }
  - { antenna: upright, atM: [37.474mm, 74.948mm, 0] }
sphere: { radiusM: 7.495, dipoleLengthM: 3mm, points: 1000 }
