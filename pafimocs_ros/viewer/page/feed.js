// The connection to the server. viewer/packets.py and viewer/handlers.py are its other end.

const RETRY = 1500; // ms
const PATIENCE = 20000; // ms of silence; a link that breaks does not always close

export class Feed {
  #socket = null;
  #heardAt = 0;

  // onPacket returns the number of the frame that is on the screen after it.
  constructor(onPacket, onClose) {
    this.onPacket = onPacket;
    this.onClose = onClose;
    document.addEventListener("visibilitychange", () => this.#match());
    setInterval(() => this.#match(), RETRY);
    this.#match();
  }

  send(request) {
    if (this.#socket?.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(request));
  }

  // A hidden tab hangs up, so that nothing is encoded for it.
  #match() {
    if (document.hidden) this.#hangUp("Paused while hidden.");
    else if (!this.#socket) this.#connect();
    else if (performance.now() - this.#heardAt > PATIENCE) this.#hangUp("");
  }

  #connect() {
    const socket = new WebSocket(`ws://${location.host}/feed${location.search}`);
    socket.binaryType = "arraybuffer";
    socket.onclose = (event) => this.#hangUp(event.reason);
    socket.onmessage = async (event) => {
      this.#heardAt = performance.now();
      const packet = await unpack(event.data);
      if (socket === this.#socket) this.send({ kind: "shown", frame: this.onPacket(packet) });
      for (const image of Object.values(packet.images)) image.close();
    };
    this.#socket = socket;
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
