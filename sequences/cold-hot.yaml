# yaml-language-server: $schema=schemas/sequence.schema.json
# The small-signal circuit of one transistor.
# The limits and biases suit an npn with the emitter below; `hbt-station init --emitter` scales them to yours.
name: cold-hot
description: Dummies, cold sweeps and hot sweeps of one transistor, for its small-signal circuit
emitter: {width: 0.24 µm, length: 32 µm, fingers: 4}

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
  power: {base: -35 dBm, collector: -20 dBm}
  if_bandwidth: 1 kHz

settle: 20 ms

steps:
  - role: open
  - role: short

  # Both junctions hard on: the series resistances against 1/IB, and the lead inductances.
  - role: overdriven
    base: {current: {start: 2 mA, stop: 16 mA, points: 8}, compliance: 1.2 V}
    collector: {voltage: 0 V, compliance: 40 mA}

  # Both junctions off: the parasitic capacitances, from C against V.
  - role: cutoff
    base: {voltage: {start: -0.9 V, stop: 0.4 V, step: 0.1 V}, compliance: 1 mA}
    collector: {voltage: 0 V, compliance: 1 mA}

  - role: substrate
    base: {voltage: 0 V, compliance: 1 mA}
    collector: {voltage: {start: 0 V, stop: 3 V, step: 0.5 V}, compliance: 1 mA}

  - role: gummel
    base: {voltage: {start: 0.5 V, stop: 0.9 V, step: 10 mV}, compliance: 1 mA}
    collector: {voltage: {follow: base}, compliance: 40 mA}

  - role: hot
    base: {voltage: {start: 0.71 V, stop: 0.95 V, step: 15 mV}, compliance: 1 mA}
    collector: {voltage: [1 V, 1.5 V, 2 V], compliance: 40 mA}
