# A bench that needs no hardware: four dipoles in a stirred chamber, with that scene's loads and default plan.
# `--scene` chooses another scene, and `--replay` answers from recorded sweeps instead.
format: 1
kind: simulated
name: sim
scene: row-of-four
autoResume: true
