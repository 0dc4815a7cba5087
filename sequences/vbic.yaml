# yaml-language-server: $schema=schemas/sequence.schema.json
# All that the VBIC flow needs.
# The limits and biases suit an npn with the emitter below; `hbt-station init --emitter` scales them to yours.
name: vbic
description: DC curves and S-parameters at three temperatures, ending with a VBIC card
emitter: {width: 0.24 µm, length: 32 µm, fingers: 4}

limits:
  vbe: [-1 V, 1.3 V]
  vce: [-1 V, 3.3 V]
  ib: 20 mA
  ic: 50 mA
  power: 100 mW

rf:
  start: 400 MHz
  stop: 40 GHz
  points: 100
  power: {base: -35 dBm, collector: -20 dBm}
  if_bandwidth: 1 kHz

settle: 20 ms
temperatures: {values: [20 °C, 50 °C, 80 °C], soak: 5 min}
extraction: {vbic: true}

steps:
  - role: open
  - role: short

  - role: gummel
    base: {voltage: {start: 0.4 V, stop: 0.96 V, step: 10 mV}, compliance: 5 mA}
    collector: {voltage: {follow: base}, compliance: 50 mA}
    on_compliance: skip

  # The base stays at the emitter's voltage while the collector goes below both.
  - role: reverse-gummel
    base: {voltage: 0 V, compliance: 10 mA}
    collector: {voltage: {start: -0.4 V, stop: -0.8 V, step: 10 mV}, compliance: 20 mA}
    on_compliance: skip

  - role: output
    name: output at forced IB
    base: {current: [20 µA, 50 µA, 100 µA, 200 µA, 350 µA], compliance: 1.2 V}
    collector:
      voltage: [{start: 0 V, stop: 0.5 V, step: 50 mV}, {start: 0.6 V, stop: 3 V, step: 0.2 V}]
      compliance: 50 mA
    on_compliance: skip

  - role: output
    name: output at forced VBE
    base: {voltage: [0.70 V, 0.76 V, 0.80 V, 0.84 V], compliance: 10 mA}
    collector: {voltage: {start: 0.2 V, stop: 3 V, step: 0.1 V}, compliance: 50 mA}
    on_compliance: skip

  # The collector is left open, so its voltage shows the drop across the emitter resistance.
  - role: flyback
    base: {current: {start: 1 mA, stop: 16 mA, step: 1 mA}, compliance: 1.3 V}
    collector: {current: 0 A, compliance: 1 V}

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
    base: {voltage: {start: 0.70 V, stop: 0.88 V, step: 20 mV}, compliance: 2 mA}
    collector: {voltage: [1 V, 2 V], compliance: 50 mA}
    on_compliance: skip
