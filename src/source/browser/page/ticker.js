// A worker whose only job is to tick. A hidden tab's own timers are slowed to one a second, and a worker's are not.
setInterval(() => postMessage(null), 100);
