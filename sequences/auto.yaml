# yaml-language-server: $schema=schemas/sequence.schema.json
# From the limits alone to a model. They are the outer fence: the autopilot finds the device's size, its
# avalanche and its heating from below, and stays inside those. For a pnp, turn the voltage limits round.
name: auto
description: Explores an unknown transistor, chooses its own sweeps, and ends with a VBIC card

limits:
  vbe: [-1 V, 1.2 V]
  vce: [-0.5 V, 3.3 V]
  ib: 20 mA
  ic: 40 mA
  power: 80 mW

rf:
  start: 200 MHz
  stop: 40 GHz
  points: 200
  power: {base: -30 dBm, collector: -20 dBm}
  if_bandwidth: 1 kHz

settle: 20 ms
extraction: {vbic: true}

steps:
  - role: open
  - role: short
  - role: auto
