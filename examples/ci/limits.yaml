format: 1
isolation:
  - name: neighbours
    band: 1.92GHz:2.08GHz
    minDb: 9
    pairs: [[north, east], [east, south], [south, west]]
  - name: further apart
    band: 1.92GHz:2.08GHz
    minDb: 14
    pairs: [[north, south], [north, west], [east, west]]
returnLoss:
  - band: 1.92GHz:2.08GHz
    minDb: 6
efficiency:
  - min: 85%
departure:
  - name: as designed
    band: 1.92GHz:2.08GHz
    max: 0.07
