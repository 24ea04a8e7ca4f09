# Three open dipoles in a metal box that is only five wavelengths wide. Its modes hardly overlap, so they show through
# the stirring as a ripple that no number of positions removes.
format: 1
band: 2GHz:3.2GHz
antennas:
  dipole:
    radiusM: 0.5mm
    wires:
      - { fromM: [0, 0, -28mm], toM: [0, 0, 28mm], segments: 9, feed: true }
elements:
  - { antenna: dipole, atM: [-40mm, 0, 0] }
  - { antenna: dipole }
  - { antenna: dipole, atM: [60mm, 0, 0] }
chamber:
  volumeM3: 0.19
  decayTimeS: 35ns
  modeShiftHz: 4MHz
plan:
  points: 601
  stirrer: 48
