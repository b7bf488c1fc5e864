// The stream of scenes from the server, and whether what it last sent can still be believed.

const SILENCE_MS = 5000; // the server sends a heartbeat each second

// `onScene` gets each new scene, and `onLoss` the reason why the last is out of date.
export function followScenes(onScene, onLoss) {
  let scenes = null;
  let watchdog = null;

  function expectMore() {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => {
      onLoss("the page's server is silent");
      connect(); // A tunnel may have died without a word. Each stream begins with a scene.
    }, SILENCE_MS);
  }

  function hangUp() {
    clearTimeout(watchdog);
    scenes?.close();
  }

  // A hidden page hangs up, so that the server stops asking the mesh.
  function connect() {
    hangUp();
    if (document.hidden) return;
    scenes = new EventSource("scenes");
    scenes.onmessage = event => {
      expectMore();
      onScene(JSON.parse(event.data));
    };
    scenes.addEventListener("heartbeat", expectMore);
    scenes.onerror = () => {
      hangUp();
      onLoss("the page's server has stopped");
      watchdog = setTimeout(connect, SILENCE_MS / 2);
    };
    expectMore();
  }

  document.onvisibilitychange = connect;
  connect();
}
