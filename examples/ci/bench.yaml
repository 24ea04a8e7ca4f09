# The array on a simulated receive-only bench. `scene` may be your own YAML file.
format: 1
kind: simulated
name: ci-bench
scene: row-of-four
elements: [north, east, south, west]
plan:
  band: 1.9GHz:2.1GHz
  points: 201
  stirrer: 40
