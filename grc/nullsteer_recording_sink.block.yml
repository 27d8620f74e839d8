id: nullsteer_recording_sink
label: Recording Sink
category: '[nullsteer]/Sources and Sinks'
flags: [python]

parameters:
- id: path
  label: Recording
  dtype: file_save
- id: channels
  label: Channels
  dtype: int
  default: '1'
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: frequency_hz
  label: Frequency (Hz)
  dtype: real
  default: frequency
- id: interleaved
  label: Channels as One Vector
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  category: Advanced
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex
  vlen: ${ channels if interleaved else 1 }
  multiplicity: ${ 1 if interleaved else channels }

asserts:
- ${ 1 <= channels <= 64 }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.recording_sink(${path}, ${channels}, ${sample_rate_hz}, ${frequency_hz}, interleaved=${interleaved})

documentation: >-
  Saves its inputs as one multichannel SigMF recording of cf32_le. The files appear when the
  flowgraph stops.


  The tags rx_freq, rx_time and gap on the first input become captures. Rate and frequency are in
  hertz; 0 takes them from the tags.

file_format: 1
