# yaml-language-server: $schema=schemas/sequence.schema.json
# Multiline TRL on the wafer, on top of the analyser's own correction. No standard is ever biased.
# Later runs use it with `calibration: {reuse: THIS_RUN}`; or put these steps at the head of their own.
# The lengths, the subsites and the line's capacitance are the simulated wafer's: change them to yours.
name: calibrate
description: On-wafer standards for multiline TRL, with one line left out to verify it

# Nothing is sourced, but RF power is held to a limit as in any run.
limits: {vbe: [0 V, 1 V], vce: [0 V, 1 V], ib: 1 mA, ic: 1 mA}

# As in the sequences that will reuse it. For an analyser with its correction off,
# add `allow_uncalibrated: true` here, and `- role: switch-terms` after the thru.
rf:
  start: 200 MHz
  stop: 40 GHz
  points: 200
  power: {base: -35 dBm, collector: -20 dBm}
  if_bandwidth: 1 kHz

calibration:
  plane: -100 µm  # from the middle of the thru back to the probe tips
  line_capacitance: 1.52 pF/cm  # without it, the reference impedance is the line's

# A standard with no subsite is left to the operator.
steps:
  - {role: thru, length: 200 µm, subsite: 10}
  - {role: line, length: 900 µm, subsite: 11}
  - {role: line, length: 5250 µm, subsite: 12}
  - {role: line, length: 1800 µm, subsite: 13, use: verify}
  - {role: reflect, kind: short, offset: -100 µm, subsite: 14}
