# For the street that `nullsteer demo` records. It writes three files beside this one:
#   nullsteer run nullsteer-demo/street.sigmf-meta --settings examples/passbands.yaml
format: 1
passbands:
  - {name: Melody, tune_hz: 433.945M, demodulate: fm, squelch_db: 6, output: melody.wav}
  - {name: Jammed, tune_hz: 433.945M, demodulate: fm, one_antenna: true, output: jammed.wav}
  - {name: Shared, tune_hz: 433.87M, demodulate: fm, separate: true, sources: 2, output: both.wav}
