
/**
 * Fits the frames to the link. Only a few are ever in flight, so a slow link gets fewer of them and no queue grows.
 * If those few still take long, they are made smaller. Small print needs its pixels, so the quality gives way first.
 */
class Throttle {
  static LEVELS = [
    { inFlight: 3, quality: 0.85, scale: 1 },
    { inFlight: 2, quality: 0.6, scale: 1 },
    { inFlight: 2, quality: 0.6, scale: 0.75 },
    { inFlight: 1, quality: 0.6, scale: 0.5 },
  ];
  /** Milliseconds over which delays are averaged. */
  static PERIOD = 2000;
  /** Mean delays, in milliseconds above the fastest round trip, that call for the next level and the one before. */
  static SLOW = 250;
  static FAST = 70;
  /** The mean round trip, in milliseconds, above which half of a camera's frames are left out. */
  static NOTICEABLE = 200;
  /** Fast periods in a row before a step back, since each change of size makes the reader start again. */
  static RECOVERY = 3;

  #levels;
  #index = 0;
  #fastestTrip = Infinity;
  #meanTrip = 0;
  #trips = [];
  #periodStart = 0;
  #fastPeriods = 0;

  /** A screen's frames keep their size, since its text is small and loses nothing by fewer frames. */
  constructor(isScreen = false) {
    this.#levels = Throttle.LEVELS.filter((level) => level.scale === 1 || !isScreen);
  }

  get level() {
    return this.#levels[this.#index];
  }

  get isSlow() {
    return this.#index > 0 || this.#meanTrip > Throttle.NOTICEABLE;
  }

  /** Takes in the round trip of a request without a frame, which shows the delay that no smaller frame would cure. */
  recordLatency(trip) {
    this.#fastestTrip = Math.min(this.#fastestTrip, trip);
  }

  /** Takes in the round trip of a frame, or the time after which it was given up. */
  recordFrame(trip) {
    const now = performance.now();
    this.recordLatency(trip);
    if (this.#trips.push(trip) === 1) this.#periodStart = now - trip;
    if (now - this.#periodStart < Throttle.PERIOD) return;

    this.#meanTrip = this.#trips.reduce((sum, each) => sum + each) / this.#trips.length;
    this.#trips = [];
    const delay = this.#meanTrip - this.#fastestTrip;
    this.#fastPeriods = delay < Throttle.FAST ? this.#fastPeriods + 1 : 0;
    if (delay > Throttle.SLOW) {
      this.#index = Math.min(this.#index + 1, this.#levels.length - 1);
    } else if (this.#fastPeriods >= Throttle.RECOVERY) {
      this.#index = Math.max(this.#index - 1, 0);
      this.#fastPeriods = 0;
    }
  }
}
