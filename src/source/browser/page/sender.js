
/** Posts frames to blurread. After any refusal or failure it sends none until it has joined again. */
class Sender {
  /** Milliseconds after which a request is given up, and between two attempts to join. */
  static TIMEOUT = 4000;
  static RETRY = 700;
  /** Pixels on a frame's longer side. */
  static LONGEST_SIDE = 2560;
  /** The state that each of the server's refusals leads to. */
  static REFUSALS = { 404: "expired", 409: "taken", 410: "finished" };

  /** One of joining, sending, paused, taken, unreachable, expired and finished. The last two are final. */
  state = "joining";
  throttle = new Throttle();
  #client = crypto.getRandomValues(new Uint32Array(1))[0];
  #canvas = document.createElement("canvas");
  #cameraName = null;
  #number = 0;
  #inFlight = 0;
  #nextJoin = 0;

  /** `onAnswer` is called after each request, with the server's feedback if it gave any. */
  constructor(onAnswer) {
    this.onAnswer = onAnswer;
  }

  get isOver() {
    return this.state === "expired" || this.state === "finished";
  }

  /** Names the camera that frames will come from; null while there is none. */
  setCamera(name) {
    this.#cameraName = name;
    if (!this.isOver) this.state = "joining";
    this.joinIfDue();
  }

  async joinIfDue() {
    const isWanted = this.#cameraName !== null && this.state !== "sending" && !this.isOver;
    if (!isWanted || performance.now() < this.#nextJoin) return;
    this.#nextJoin = Infinity;
    const name = this.#cameraName;
    const { state, feedback, trip } = await this.#post(`join/${this.#client}`, name);
    this.#nextJoin = performance.now() + (state === "sending" ? 0 : Sender.RETRY);
    if (feedback) this.throttle.recordLatency(trip);
    if (name === this.#cameraName && !this.isOver) this.state = state;
    this.onAnswer(feedback);
  }

  /** Lets another browser be the camera at once. */
  leave() {
    navigator.sendBeacon(`leave/${this.#client}`);
  }

  /** Sends the video's present frame, unless the link has no room for it. */
  async send(video, captureTime) {
    const level = this.throttle.level;
    if (this.state !== "sending" || this.#inFlight >= level.inFlight) return;
    const jpeg = this.#encode(video, level);
    const time = Math.round(performance.timeOrigin + captureTime);
    const path = `frame/${this.#client}/${++this.#number}/${time}${this.throttle.isSlow ? "?slow" : ""}`;
    this.#inFlight++;
    const { state, feedback, trip } = await this.#post(path, jpeg);
    this.#inFlight--;
    if (feedback || trip >= Sender.TIMEOUT) this.throttle.recordFrame(trip);
    if (this.state === "sending") this.state = state;
    this.onAnswer(feedback);
  }

  /** `toBlob` is not used, since it waits for idle time: seconds, in a busy or hidden page. */
  #encode(video, { quality, scale }) {
    const canvas = this.#canvas;
    const factor = scale * Math.min(1, Sender.LONGEST_SIDE / Math.max(video.videoWidth, video.videoHeight));
    const [width, height] = [video.videoWidth, video.videoHeight].map((side) => Math.ceil(side * factor));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    canvas.getContext("2d", { alpha: false, willReadFrequently: true }).drawImage(video, 0, 0, width, height);
    const url = canvas.toDataURL("image/jpeg", quality);
    const binary = atob(url.slice(url.indexOf(",") + 1));
    const bytes = new Uint8Array(binary.length);
    for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
    return bytes;
  }

  /** Never throws. Gives the state that the answer leads to, any feedback, and the round trip in milliseconds. */
  async #post(path, body) {
    const start = performance.now();
    const controller = new AbortController();
    const timer = setTimeout(() => controller.abort(), Sender.TIMEOUT);
    let state = "unreachable";
    let feedback = null;
    try {
      const response = await fetch(path, { method: "POST", body, signal: controller.signal });
      if (response.ok) {
        feedback = await response.json();
        state = feedback.paused ? "paused" : "sending";
      } else {
        state = Sender.REFUSALS[response.status] ?? state;
      }
    } catch {
      // The link has dropped, which the state already says.
    }
    clearTimeout(timer);
    return { state, feedback, trip: controller.signal.aborted ? Sender.TIMEOUT : performance.now() - start };
  }
}
