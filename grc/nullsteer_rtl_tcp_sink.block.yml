id: nullsteer_rtl_tcp_sink
label: rtl_tcp Server
category: '[nullsteer]/Sources and Sinks'
flags: [python, throttle]

parameters:
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: frequency_hz
  label: Frequency (Hz)
  dtype: real
  default: '0'
- id: host
  label: Host
  dtype: string
  default: 127.0.0.1
- id: port
  label: Port
  dtype: int
  default: '1234'
- id: live
  label: Live Input
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: retunes
  label: Retunes the Radio
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- id: tune
  domain: message
  optional: true
- id: warning
  domain: message
  optional: true

asserts:
- ${ sample_rate_hz > 0 }
- ${ 0 <= port < 65536 }

templates:
  imports: from gnuradio import nullsteer
  make: nullsteer.rtl_tcp_sink(${sample_rate_hz}, ${frequency_hz}, ${host}, ${port}, ${live}, ${retunes})
  callbacks:
  - set_frequency(${frequency_hz})

documentation: >-
  Makes one stream appear as an RTL-SDR to GQRX, SDR++, rtl_433 and other rtl_tcp clients, one at a
  time. It shifts and resamples to the client's frequency, rate and ppm. There is no login, so keep Host
  at 127.0.0.1 unless you trust the network. Port is the TCP port; the KrakenSDR Suite holds 1234
  wherever it runs.


  Sample Rate and Frequency are the stream's; an rx_freq tag sets the frequency too. With Live Input,
  samples are dropped while no client takes them, and a gap is played as silence. Without, the stream
  waits for a client and then plays in real time.


  Message tune: if it Retunes the Radio, a pair (freq . hertz) when the client wants what the stream
  does not cover. Message warning: a sentence about a request that cannot be met.

file_format: 1
