// What the server sends, as docs/api.md describes it. Only the keys that the page reads are here.

/**
 * @typedef {object} PassbandSettings
 * @property {string} name
 * @property {number} [tune_hz]
 * @property {number} [width_hz]
 * @property {string} [demodulate]
 * @property {number[][]} [look_deg]
 * @property {number[]} [sense]
 * @property {number} [source]
 * @property {boolean} [frozen]
 * @property {boolean} [one_antenna]
 * @property {number} [pitch_hz]
 * @property {number} [deemphasis_us]
 * @property {number} [squelch_db]
 * @property {boolean} [skip_silence]
 * @property {number} [volume_db]
 * @property {string} [output]
 */

/**
 * @typedef {object} Source
 * @property {number} number
 * @property {number} snr_db
 * @property {number} width
 * @property {number} probability
 * @property {boolean} kept
 * @property {boolean} present
 * @property {number[][]} signature
 */

/**
 * @typedef {object} PassbandState
 * @property {string} name
 * @property {number} offset_hz
 * @property {number} width_hz
 * @property {string} cue
 * @property {string | null} reason
 * @property {number | null} sinr_db
 * @property {number | null} gain_db
 * @property {boolean} squelch_open
 * @property {Source[]} sources
 * @property {string[]} warnings
 * @property {string[]} warning_codes
 * @property {string | null} recording
 * @property {string} command
 */

/**
 * A passband's state with its settings. Its centre and carrier are on the air, or from the input's
 * centre if that is unknown.
 * @typedef {PassbandState & {settings: PassbandSettings, centreHz: number, carrierHz: number}} Passband
 */

/**
 * @typedef {object} InputState
 * @property {string} name
 * @property {number} [channels]
 * @property {number | null} [frequency_hz]
 * @property {number} [rate_hz]
 * @property {string | null} trouble
 * @property {boolean} can_retune
 * @property {boolean} can_set_gain
 * @property {boolean} has_array
 * @property {{level_db: number, warnings: string[], warning_codes: string[]}[]} health
 */

/**
 * @typedef {object} State
 * @property {number} sequence
 * @property {{frequency_hz?: number, gain_db?: number, passbands: PassbandSettings[]}} settings
 * @property {InputState} input
 * @property {PassbandState[]} passbands
 * @property {string[]} warnings
 * @property {string[]} warning_codes
 * @property {{count: number, bytes: number, limit_bytes: number}} recordings
 * @property {string} angles
 * @property {Record<string, {width_hz: number, side: number}>} modes
 */

/**
 * One line of the waterfall. A level is `topDb` less half of its step.
 * @typedef {object} Row
 * @property {number} centreHz
 * @property {number} rateHz
 * @property {number} topDb
 * @property {Uint8Array} antenna
 * @property {Uint8Array} cleaned
 */

/** @typedef {{gains_db: number[], bearings: {number: number, azimuth_deg: number | null}[]}} Pattern */

/** @typedef {Record<string, unknown>} Keys */

export {};
