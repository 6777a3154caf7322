// Plays a measure with a plain tone that needs no samples.

const OVERTONES = [0, 1, 0.5, 0.3, 0.15, 0.08, 0.04];  // enough for low notes to be heard on a laptop
const LOUDNESS = 0.16, LEAD_SECONDS = 0.12;
let audio, playing;

function play(tones) {
  audio ??= new AudioContext();
  audio.resume();
  playing?.disconnect();
  playing = new DynamicsCompressorNode(audio);
  playing.connect(audio.destination);
  const wave = new PeriodicWave(audio, {imag: OVERTONES}), now = audio.currentTime + LEAD_SECONDS;
  for (const [start, stop, hertz] of tones) {
    const oscillator = new OscillatorNode(audio, {frequency: hertz, periodicWave: wave});
    const loudness = new GainNode(audio, {gain: 0});
    loudness.gain.setTargetAtTime(LOUDNESS, now + start, 0.004);
    loudness.gain.setTargetAtTime(LOUDNESS / 4, now + start + 0.02, 0.4);
    loudness.gain.setTargetAtTime(0, now + Math.max(stop - 0.03, start + 0.03), 0.015);
    oscillator.connect(loudness).connect(playing);
    oscillator.start(now + start);
    oscillator.stop(now + stop + 0.15);
  }
}
