id: nullsteer_kraken_source
label: KrakenSDR Source
category: '[nullsteer]/Sources and Sinks'
flags: [python, throttle]

parameters:
- id: host
  label: Host
  dtype: string
  default: '127.0.0.1'
- id: port
  label: Port
  dtype: int
  default: '5000'
  hide: part
- id: channels
  label: Channels
  dtype: int
  default: 'len(array)'
- id: frequency_hz
  label: Frequency (Hz)
  dtype: real
  default: frequency
- id: gain_db
  label: Gain (dB)
  dtype: raw
  default: 'None'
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
- ${ 1 <= channels <= 32 }
- ${ 0 < port < 65535 }
- ${ gain_db is None or 0 <= gain_db <= 50 }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.kraken_source(${host}, ${port}, ${channels}, ${frequency_hz}, ${gain_db}, interleaved=${interleaved})
  callbacks:
  - set_frequency(${frequency_hz})
  - set_gain(${gain_db})

documentation: >-
  Reads a KrakenSDR's Heimdall firmware, which needs out_data_iface_type = eth, or with Port 8091
  its Suite V2. Outputs: one for
  each channel. Only calibrated frames pass, and it reconnects by itself. It has not been tried on
  a real receiver.


  A Frequency of 0 hertz or a Gain of None leaves the receiver's own. Changes go to Port + 1, and
  are confirmed from later frames.


  Tags: rx_freq and rx_rate in hertz, rx_time, gap (samples lost) and overdrive (a bit for each
  channel).

file_format: 1
