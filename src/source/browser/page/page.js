
// Connects the camera and the sender to the controls.

const LINK_MESSAGES = {
  joining: "Connecting…",
  paused: "Paused on the computer.",
  taken: "Another browser is the camera. Close its page, and this one takes over.",
  unreachable: "No answer from the computer. Is blurread still running, on the same network? Trying again…",
  expired: "This link has expired. Scan the new code on the computer.",
  finished: "blurread has finished with this page. You can close it.",
};

const CAMERA_FAILURES = {
  NotAllowedError:
    "The camera is not allowed. Allow it in this site's settings, under the icon beside the address, " +
    "then press Start the camera.",
  NotFoundError: "This device has no camera.",
  NotReadableError: "The camera is busy. Close the other app that uses it, then press Start the camera.",
};

const ASLEEP = "The camera has stopped, as it does when the phone sleeps. Unlock the phone and stay on this page.";
const NO_SCREEN = "Press Share a screen, and choose a screen, a window or a tab to read.";

const element = (id) => document.getElementById(id);
const offersCamera = document.body.dataset.medium === "camera";
const camera = new Camera(element("video"), onCameraEnded);
const sender = new Sender(onAnswer);

/** Why there is no picture, while there is none. */
let reason = "";
let isOpening = false;
/** Whether to open the camera again when the page next shows, and which. */
let wantsCamera = false;
let deviceId;
let cameraCount = 0;
let isTorchOn = false;
let instruction = "";
let wakeLock = null;

/** Runs `opening`, which starts a camera or a screen. `explain` turns its failure into advice. */
async function begin(opening, waitingMessage, explain) {
  isOpening = true;
  reason = waitingMessage;
  sender.setCamera(null);
  render();
  try {
    await opening();
  } catch (error) {
    reason = explain(error);
  }
  isOpening = false;
  wantsCamera = camera.track !== null && !camera.isScreen;
  deviceId = wantsCamera ? camera.settings.deviceId : undefined;
  if (camera.track) {
    keepAwake();
    isTorchOn = false;
    sender.throttle = new Throttle(camera.isScreen);
    sender.setCamera(await camera.name());
    cameraCount = wantsCamera ? (await camera.deviceIds()).length : 0;
  }
  render();
}

function startCamera(id) {
  const explain = (error) => CAMERA_FAILURES[error.name] ?? `The camera did not start: ${error.message}`;
  return begin(() => camera.open(id), "Allow the camera when the browser asks.", explain);
}

function shareScreen() {
  const explain = (error) =>
    error.name === "NotAllowedError"
      ? `Nothing is shared. ${NO_SCREEN} The system's privacy settings must let this browser record the screen.`
      : `Sharing did not start: ${error.message}`;
  return begin(() => camera.share(), "Choose what to share.", explain);
}

async function switchCamera() {
  const ids = await camera.deviceIds();
  return startCamera(ids[(ids.indexOf(deviceId) + 1) % ids.length]);
}

function onCameraEnded() {
  reason = camera.isScreen ? `Sharing has stopped. ${NO_SCREEN}` : "The camera has stopped. Press Start the camera.";
  sender.setCamera(null);
  render();
}

/** The lock is lost whenever the page is hidden. It may also be refused, as on a low battery. */
async function keepAwake() {
  if (wakeLock?.released ?? true) wakeLock = await navigator.wakeLock?.request("screen").catch(() => null);
}

async function adjust(torch) {
  try {
    await camera.adjust({ torch, zoom: element("zoom").valueAsNumber });
    isTorchOn = torch;
  } catch {
    // The camera has refused, so the controls go back to what it has.
    element("zoom").value = camera.settings.zoom ?? 1;
  }
  render();
}

function onAnswer(feedback) {
  if (feedback) {
    instruction = feedback.prompt;
    // The last text stays, dimmed, so that it can be copied after the phone has moved away from the print.
    element("reading").classList.toggle("stale", !feedback.text);
    if (feedback.text) setText("reading", feedback.text);
  }
  if (sender.isOver) {
    wantsCamera = false;
    camera.close();
    wakeLock?.release();
  }
  render();
}

async function copy() {
  try {
    await navigator.clipboard.writeText(element("reading").textContent);
    setText("copy", "Copied");
    setTimeout(() => setText("copy", "Copy"), 1500);
  } catch {
    // Where the clipboard is refused, the system's own menu can copy a selection.
    getSelection().selectAllChildren(element("reading"));
  }
}

/** What was read is only ever set as text, never as markup. Equal text is left alone, so that a selection lasts. */
function setText(id, text) {
  if (element(id).textContent !== text) element(id).textContent = text;
}

/** What stands in the way of reading, or null. */
function hindrance() {
  if (sender.isOver) return LINK_MESSAGES[sender.state];
  if (!camera.track || isOpening) return reason;
  if (camera.track.muted && !camera.isScreen) return ASLEEP;
  if (sender.state !== "sending") return LINK_MESSAGES[sender.state];
  if (!sender.throttle.isSlow || instruction) return null;
  return `Slow link: sending ${sender.throttle.level.scale < 1 ? "fewer and smaller" : "fewer"} frames.`;
}

function render() {
  const problem = hindrance();
  const usual = camera.isScreen ? "Reading. You can switch to another tab or window." : "Reading";
  setText("status", problem ?? (instruction || usual));
  element("status").classList.toggle("normal", problem === null);

  const canChoose = !sender.isOver && !isOpening;
  const { torch, zoom } = camera.capabilities;
  element("start").hidden = !(canChoose && offersCamera && (!camera.track || camera.isScreen || camera.track.muted));
  element("share").hidden = !(canChoose && navigator.mediaDevices?.getDisplayMedia);
  element("switch").hidden = !(canChoose && camera.track && cameraCount > 1);
  element("torch").hidden = !torch;
  element("torch").setAttribute("aria-pressed", isTorchOn);
  // A phone may state its capabilities only some time after its camera has started.
  if (zoom && element("zoom-row").hidden) {
    const value = camera.settings.zoom ?? 1;
    Object.assign(element("zoom"), { min: zoom.min, max: zoom.max, step: zoom.step || 0.1, value });
  }
  element("zoom-row").hidden = !zoom;
  element("copy").disabled = !element("reading").textContent;
}

element("start").onclick = () => startCamera(deviceId);
element("share").onclick = shareScreen;
element("switch").onclick = switchCamera;
element("torch").onclick = () => adjust(!isTorchOn);
element("zoom").oninput = () => adjust(isTorchOn);
element("copy").onclick = copy;

addEventListener("pagehide", () => sender.leave());

document.addEventListener("visibilitychange", () => {
  if (document.hidden || isOpening) return;
  if (wantsCamera && !camera.track) {
    startCamera(deviceId);
  } else if (camera.track) {
    keepAwake();
    // A phone pauses the video as it goes to sleep. A refusal means that the source has changed meanwhile.
    camera.video.play().catch(() => {});
  }
});

camera.onFrames((captureTime) => {
  if (camera.isLive && !camera.isScreen) sender.send(camera.video, captureTime);
});

// A screen is sent by the clock, since a still one gives no new frames, and its tab is usually hidden.
new Worker("ticker.js").onmessage = () => {
  if (camera.isScreen || !document.hidden) sender.joinIfDue();
  if (camera.isScreen && camera.track && camera.video.videoWidth > 0) sender.send(camera.video, performance.now());
  render();
};

if (!navigator.mediaDevices) {
  reason = "This browser gives pages no camera. Open the address in Safari or Chrome.";
} else if (offersCamera) {
  startCamera();
} else {
  reason = NO_SCREEN;
}
render();
