# yaml-language-server: $schema=schemas/sequence.schema.json
# A power sweep, shown against the card that the earlier steps give.
# The limits and biases suit an npn with the emitter below; `hbt-station init --emitter` scales them to yours.
name: power
description: A VBIC card, then a power sweep at 2 GHz against its prediction
emitter: {width: 0.24 µm, length: 32 µm, fingers: 4}

limits:
  vbe: [-1 V, 1.3 V]
  vce: [-1 V, 3.3 V]
  ib: 20 mA
  ic: 50 mA
  power: 100 mW
  rf_power: -4 dBm

rf:
  start: 400 MHz
  stop: 40 GHz
  points: 100
  power: {base: -35 dBm, collector: -20 dBm}
  if_bandwidth: 1 kHz

settle: 20 ms
extraction: {vbic: true}

steps:
  - role: open
  - role: short

  - role: gummel
    base: {voltage: {start: 0.4 V, stop: 0.96 V, step: 10 mV}, compliance: 5 mA}
    collector: {voltage: {follow: base}, compliance: 50 mA}
    on_compliance: skip

  - role: output
    base: {current: [20 µA, 50 µA, 100 µA, 200 µA, 350 µA], compliance: 1.2 V}
    collector:
      voltage: [{start: 0 V, stop: 0.5 V, step: 50 mV}, {start: 0.6 V, stop: 3 V, step: 0.2 V}]
      compliance: 50 mA
    on_compliance: skip

  - role: overdriven
    base: {current: {start: 4 mA, stop: 16 mA, points: 5}, compliance: 1.3 V}
    collector: {voltage: 0 V, compliance: 40 mA}

  - role: cutoff
    base: {voltage: {start: -0.9 V, stop: 0.3 V, step: 0.15 V}, compliance: 1 mA}
    collector: {voltage: 0 V, compliance: 1 mA}

  - role: substrate
    base: {voltage: 0 V, compliance: 1 mA}
    collector: {voltage: {start: 0 V, stop: 3 V, step: 0.5 V}, compliance: 1 mA}

  - role: hot
    base: {voltage: {start: 0.74 V, stop: 0.92 V, step: 20 mV}, compliance: 2 mA}
    collector: {voltage: [1 V, 2 V], compliance: 50 mA}
    on_compliance: skip

  # Powers are those available at the probe tip; the bench file gives the losses on the way there.
  - role: power
    frequency: 2 GHz
    pin: {start: -35 dBm, stop: -5 dBm, step: 1 dB}
    base: {voltage: 0.85 V, compliance: 5 mA}
    collector: {voltage: 2 V, compliance: 50 mA}
    on_compliance: skip
