// The connection to the server. viewer/packets.py and viewer/handlers.py are its other end.

const RETRY = 1500; // ms
const SERVER_TIMEOUT = 20000; // ms of silence; a link that breaks does not always close
const DRIFT = 0.001; // by which two clocks' rates may differ

export class Feed {
  #socket = null;
  #heardAt = 0;
  #offset = -Infinity; // s by which the server's clock is at least ahead of this one

  // onPacket returns the number of the frame that is on the screen after it.
  constructor(onPacket, onClose) {
    this.onPacket = onPacket;
    this.onClose = onClose;
    document.addEventListener("visibilitychange", () => this.#checkConnection());
    setInterval(() => this.#checkConnection(), RETRY);
    this.#checkConnection();
  }

  // In seconds, by the server's clock, which stamps frames and judges the age of orders.
  get now() {
    return performance.now() / 1000 + this.#offset;
  }

  // Tells whether there was a connection.
  send(request) {
    const open = this.#socket?.readyState === WebSocket.OPEN;
    if (open) this.#socket.send(JSON.stringify(request));
    return open;
  }

  // A hidden tab hangs up, so that nothing is encoded for it.
  #checkConnection() {
    if (document.hidden) this.#hangUp("Paused while hidden.");
    else if (!this.#socket) this.#connect();
    else if (performance.now() - this.#heardAt > SERVER_TIMEOUT) this.#hangUp("");
  }

  #connect() {
    const socket = new WebSocket(`ws://${location.host}/feed${location.search}`);
    socket.binaryType = "arraybuffer";
    socket.onclose = (event) => this.#hangUp(event.reason);
    socket.onmessage = async (event) => {
      const arrival = performance.now();
      const packet = await unpack(event.data);
      if (socket === this.#socket) {
        const drift = (DRIFT * (arrival - this.#heardAt)) / 1000;
        this.#offset = Math.max(this.#offset - drift, packet.time - arrival / 1000);
        this.#heardAt = arrival;
        this.send({ kind: "shown", frame: this.onPacket(packet) });
      }
      for (const image of Object.values(packet.images)) image.close();
    };
    this.#socket = socket;
    this.#offset = -Infinity;
    this.#heardAt = performance.now();
  }

  #hangUp(reason) {
    if (!this.#socket) return;
    this.#socket.onclose = null;
    this.#socket.close();
    this.#socket = null;
    this.onClose(reason);
  }
}

async function unpack(buffer) {
  let end = 4 + new DataView(buffer).getUint32(0);
  const packet = JSON.parse(new TextDecoder().decode(buffer.slice(4, end)));
  const images = (packet.frame?.files ?? []).map(async ([name, length]) => {
    const file = new Blob([buffer.slice(end, (end += length))], { type: "image/jpeg" });
    return [name, await createImageBitmap(file)];
  });
  return { ...packet, images: Object.fromEntries(await Promise.all(images)) };
}
