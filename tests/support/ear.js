// Runs before the page, and listens to whatever is connected to the sound card.

(() => {
  const connect = AudioNode.prototype.connect;
  const listeners = new Set();
  const taps = new Map();

  function tapOf(context) {
    if (!taps.has(context)) {
      const tap = context.createScriptProcessor(8192, 1, 1);
      tap.onaudioprocess = ({ inputBuffer }) => {
        for (const hear of listeners) hear(inputBuffer.getChannelData(0), context);
      };
      connect.call(tap, context.destination);
      taps.set(context, tap);
    }
    return taps.get(context);
  }

  AudioNode.prototype.connect = function (target, ...more) {
    if (target instanceof AudioDestinationNode) connect.call(this, tapOf(this.context));
    return connect.call(this, target, ...more);
  };

  window.ear = {
    take: (seconds) =>
      new Promise((resolve) => {
        const heard = [];
        const end = () => listeners.delete(hear) && resolve(heard);
        const hear = (samples, context) => {
          if (heard.push(...samples) >= seconds * context.sampleRate) end();
        };
        listeners.add(hear);
        setTimeout(end, 1000 * seconds + 5000);
      }),

    // Notes the wall-clock times at which sound begins after silence, as it leaves the card.
    onsets: [],
    watchOnsets() {
      let silentFor = 0;
      listeners.add((samples, context) => {
        const endMs = Date.now() + 1000 * (context.baseLatency + context.outputLatency);
        samples.forEach((value, n) => {
          const isLoud = Math.abs(value) > 0.05;
          if (isLoud && silentFor > 0.5 * context.sampleRate) {
            this.onsets.push(endMs / 1000 - (samples.length - n) / context.sampleRate);
          }
          silentFor = isLoud ? 0 : silentFor + 1;
        });
      });
    },
  };
})();
