# The same bench with a fault: 5 nH in series with the second element, as from a long bond wire.
format: 1
kind: simulated
name: ci-bench-detuned
scene: row-of-four
elements: [north, east, south, west]
faults:
  - { kind: detuned, element: 2, inductanceH: 5nH }
plan:
  band: 1.9GHz:2.1GHz
  points: 201
  stirrer: 40
