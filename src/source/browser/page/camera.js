"use strict";

/** A camera or a shared screen, playing in a video element. */
class Camera {
  /** As for a webcam, frames are worth more than pixels. */
  static FORMAT = { width: { ideal: 1280 }, height: { ideal: 720 }, frameRate: { ideal: 30 } };
  /** Milliseconds between frames, in a browser that cannot tell when a new one has come. */
  static SHORTEST_INTERVAL = 30;

  /** The running video track, or null. */
  track = null;
  isScreen = false;
  /** Counts the openings and closings, so that a slow opening can tell that it is no longer wanted. */
  #generation = 0;

  /** `onEnded` is called when the system or the user, and not this page, stops the track. */
  constructor(video, onEnded) {
    this.video = video;
    this.onEnded = onEnded;
  }

  /** Opens the camera with this identifier, or else the rear one. */
  open(deviceId) {
    // A phone runs only one of its cameras at a time.
    this.close();
    const choice = deviceId ? { deviceId: { exact: deviceId } } : { facingMode: { ideal: "environment" } };
    return this.#play(navigator.mediaDevices.getUserMedia({ video: { ...Camera.FORMAT, ...choice } }), false);
  }

  /** Asks which screen, window or tab to share. It must be called from a click. */
  share() {
    const options = { video: { frameRate: 10 }, selfBrowserSurface: "exclude" };
    return this.#play(navigator.mediaDevices.getDisplayMedia(options), true);
  }

  async #play(request, isScreen) {
    const generation = this.#generation;
    const stream = await request;
    const [track] = stream.getVideoTracks();
    if (generation !== this.#generation) return track.stop();
    this.close();
    this.track = track;
    this.isScreen = isScreen;
    track.onended = () => {
      this.close();
      this.onEnded();
    };
    this.video.srcObject = stream;
  }

  close() {
    this.#generation++;
    this.track?.stop();
    this.track = this.video.srcObject = null;
  }

  /** Whether the video shows what the camera sees now. */
  get isLive() {
    return this.track !== null && !this.track.muted && this.video.readyState >= this.video.HAVE_CURRENT_DATA;
  }

  get capabilities() {
    return this.track?.getCapabilities?.() ?? {};
  }

  get settings() {
    return this.track?.getSettings() ?? {};
  }

  /** Sets the torch or the zoom. New constraints replace all the old ones, so both are given each time. */
  adjust({ torch, zoom }) {
    const advanced = [{ torch }, { zoom }].filter((set) => Object.keys(set).every((key) => this.capabilities[key]));
    return this.track.applyConstraints({ advanced });
  }

  async deviceIds() {
    const devices = await navigator.mediaDevices.enumerateDevices();
    return devices.filter((device) => device.kind === "videoinput").map((device) => device.deviceId);
  }

  /**
   * The name under which the camera's calibration is kept. It must not depend on the address, which changes, so it
   * is the model and the camera's label. Where the browser hides the model, the screen's size tells most models apart.
   */
  async name() {
    if (this.isScreen) return "";
    const label = this.track.label;
    const details = await navigator.userAgentData?.getHighEntropyValues(["model"]).catch(() => null);
    const sides = [screen.width, screen.height].sort((a, b) => a - b);
    const device = navigator.maxTouchPoints > 0 ? `${navigator.platform} ${sides.join("x")}` : navigator.platform;
    return `${details?.model || device} ${label}`;
  }

  /** Calls `take` with each new frame's capture time, in milliseconds since the page loaded, while the page shows. */
  onFrames(take) {
    const video = this.video;
    let shown = { position: -1, now: 0 };
    let request = 0;
    const precisely = (now, frame) => {
      request = video.requestVideoFrameCallback(precisely);
      // A browser need not state the capture time, and one that is a second off is on some other clock.
      take(Math.abs(now - frame.captureTime) < 1000 ? frame.captureTime : now);
    };
    const byPolling = (now) => {
      requestAnimationFrame(byPolling);
      if (video.currentTime !== shown.position && now - shown.now >= Camera.SHORTEST_INTERVAL) {
        shown = { position: video.currentTime, now };
        take(now);
      }
    };
    if (!video.requestVideoFrameCallback) return requestAnimationFrame(byPolling);
    // The request is made anew for each camera, in case it went with the last.
    video.onloadedmetadata = () => {
      video.cancelVideoFrameCallback(request);
      request = video.requestVideoFrameCallback(precisely);
    };
  }
}
