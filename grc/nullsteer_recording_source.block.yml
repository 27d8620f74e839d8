id: nullsteer_recording_source
label: Recording Source
category: '[nullsteer]/Sources and Sinks'
flags: [python]

parameters:
- id: path
  label: Recording
  dtype: file_open
- id: channels
  label: Channels
  dtype: int
  default: 'len(array)'
- id: sample_type
  label: Raw Format
  dtype: string
  default: ''
  category: Advanced
  hide: part
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: '0'
  category: Advanced
  hide: part
- id: repeat
  label: Repeat
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: real_time
  label: Real Time
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: interleaved
  label: Channels as One Vector
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  category: Advanced
  hide: part

outputs:
- label: out
  domain: stream
  dtype: complex
  vlen: ${ channels if interleaved else 1 }
  multiplicity: ${ 1 if interleaved else channels }

asserts:
- ${ 1 <= channels <= 64 }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.recording_source(
        ${path}, channels=${channels}, repeat=${repeat}, real_time=${real_time},
        sample_type=${sample_type}, sample_rate_hz=${sample_rate_hz}, interleaved=${interleaved})

documentation: >-
  Replays a multichannel recording: SigMF, WAV, .npy, .mat, Heimdall frames, or raw interleaved
  samples whose Raw Format is a SigMF type such as ci16_le. Sample Rate of 0 takes the file's.
  Outputs: one for each channel. A recording with another number of channels is refused.


  Tags: rx_freq and rx_rate in hertz, rx_time, and gap, the number of samples that were lost. Real
  Time paces the stream at the recording's sample rate.

file_format: 1
