# Stands in for a day in the chamber: an analyser on all ports, whose run record the replay boards answer from.
format: 1
kind: simulated
name: ci-analyser
scene: row-of-four
seed: 2
reads: network
plan:
  band: 1.9GHz:2.1GHz
  points: 201
  stirrer: 40
