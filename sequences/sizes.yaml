# yaml-language-server: $schema=schemas/sequence.schema.json
# Three sizes of transistor on each die. Currents and powers are per area of emitter, so all share the steps.
# Set the table, the voltages and the dies for your own wafer before running it.
name: sizes
description: Three sizes on six dies, biased to the same current densities

devices:
  large: {subsite: 0, open: 1, short: 2, emitter: {width: 0.24 µm, length: 32 µm, fingers: 4}}
  medium: {subsite: 3, open: 4, short: 5, emitter: {width: 0.32 µm, length: 10 µm, fingers: 3}}
  small: {subsite: 6, open: 7, short: 8, emitter: {width: 0.16 µm, length: 8 µm, fingers: 2}}

limits:
  vbe: [-1 V, 1.2 V]
  vce: [-0.5 V, 4.5 V]
  vceo: 3.3 V
  ib: 0.65 mA/µm²
  ic: 1.5 mA/µm²
  power: 2.6 mW/µm²

rf:
  start: 400 MHz
  stop: 40 GHz
  points: 100
  power: {base: -35 dBm, collector: -20 dBm}
  if_bandwidth: 1 kHz

settle: 20 ms

wafer:
  columns: [-1, 1]
  rows: [0, 1]
  dummies: first-die

specs:
  ft_peak: {min: 30 GHz}
  beta: {min: 40, at: {jc: 0.1 mA/µm²}}
  bvceo: {min: 3.3 V}

steps:
  - role: open
  - role: short

  - role: gummel
    base: {voltage: {start: 0.5 V, stop: 0.86 V, step: 20 mV}, compliance: 50 µA/µm²}
    collector: {voltage: {follow: base}, compliance: 1.5 mA/µm²}
    on_compliance: skip

  - role: overdriven
    base: {current: {start: 0.125 mA/µm², stop: 0.5 mA/µm², points: 4}, compliance: 1.2 V}
    collector: {voltage: 0 V, compliance: 1.3 mA/µm²}

  - role: cutoff
    base: {voltage: [-0.9 V, -0.5 V, -0.2 V, 0 V, 0.3 V], compliance: 30 µA/µm²}
    collector: {voltage: 0 V, compliance: 30 µA/µm²}

  # The station finds the base's voltage for each collector current.
  - role: hot
    base: {ic: {start: 0.02 mA/µm², stop: 1.4 mA/µm², points: 10, spacing: log}, compliance: 0.1 mA/µm²}
    collector: {voltage: 1.5 V, compliance: 1.5 mA/µm²}

  # Last, as it is a stress. BVCEO is where the base current changes sign.
  - role: breakdown
    base: {voltage: 0.7 V, compliance: 10 µA/µm²}
    collector: {voltage: {start: 1 V, stop: 4.4 V, step: 0.2 V}, compliance: 30 µA/µm²}
