# yaml-language-server: $schema=schemas/sequence.schema.json
# A wafer map, left to run unattended. Set the dies and the specification for your own wafer.
# The limits and biases suit an npn with the emitter below; `hbt-station init --emitter` scales them to yours.
name: wafer
description: Twelve dies at 20, 50 and 80 °C, each judged against a specification
emitter: {width: 0.24 µm, length: 32 µm, fingers: 4}

limits:
  vbe: [-1 V, 1.2 V]
  vce: [-0.5 V, 3.3 V]
  ib: 20 mA
  ic: 40 mA
  power: 80 mW

rf:
  start: 400 MHz
  stop: 40 GHz
  points: 100
  power: {base: -35 dBm, collector: -20 dBm}
  if_bandwidth: 1 kHz

settle: 20 ms
temperatures: {values: [20 °C, 50 °C, 80 °C], soak: 5 min}

# The bench file says which subsites hold the transistor, the open and the short.
wafer:
  columns: [-2, 1]
  rows: [-1, 1]
  dummies: first-die
  pause_after_dead: 3

specs:
  ft_peak: {min: 30 GHz}
  beta: {min: 45}
  re: {max: 2 Ω}

steps:
  - role: open
  - role: short

  - role: overdriven
    base: {current: [4 mA, 6 mA, 10 mA, 16 mA], compliance: 1.2 V}
    collector: {voltage: 0 V, compliance: 40 mA}

  - role: cutoff
    base: {voltage: [-0.9 V, -0.5 V, -0.2 V, 0 V, 0.3 V], compliance: 1 mA}
    collector: {voltage: 0 V, compliance: 1 mA}

  # Forcing the base current keeps the bias alike at every temperature.
  - role: hot
    base: {current: {start: 10 µA, stop: 500 µA, points: 7, spacing: log}, compliance: 1.1 V}
    collector: {voltage: 1.5 V, compliance: 40 mA}
