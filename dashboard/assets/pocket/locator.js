// A wearer's GPS. It is read only while the ward asks, and once to get the browser's permission.

/** @typedef {{ latitude: number, longitude: number, accuracy_m: number }} Position */

const EVERY_MS = 5000;
const OPTIONS = { enableHighAccuracy: true, maximumAge: EVERY_MS, timeout: 30_000 };

export class Locator {
  /** @type {PermissionState} */
  #permission = "prompt";
  #wanted = false;
  #delivered = false;
  #dueAt = 0;
  #send;

  /** @param {(position: Position) => Promise<{ ok: boolean }>} send */
  constructor(send) {
    this.#send = send;
    navigator.permissions?.query({ name: "geolocation" }).then(
      (status) => {
        this.#permission = status.state;
        status.onchange = () => {
          this.#permission = status.state;
        };
      },
      () => {},
    );
  }

  get state() {
    return this.#wanted && this.#delivered ? "sending" : this.#permission;
  }

  /** So that nobody has to answer the browser's question in an emergency. */
  async ask() {
    await this.#read();
  }

  /**
   * Call it about once a second.
   * @param {boolean} wanted
   */
  async follow(wanted) {
    this.#wanted = wanted;
    this.#delivered &&= wanted;
    if (!wanted || performance.now() < this.#dueAt) return;
    this.#dueAt = Number.POSITIVE_INFINITY;
    const position = await this.#read();
    this.#delivered = position !== null && this.#wanted && (await this.#send(position)).ok;
    this.#dueAt = performance.now() + EVERY_MS;
  }

  /** @returns {Promise<Position | null>} */
  #read() {
    return new Promise((resolve) => {
      navigator.geolocation.getCurrentPosition(
        ({ coords: { latitude, longitude, accuracy } }) => {
          this.#permission = "granted";
          resolve({ latitude, longitude, accuracy_m: accuracy });
        },
        (error) => {
          if (error.code === error.PERMISSION_DENIED) this.#permission = "denied";
          resolve(null);
        },
        OPTIONS,
      );
    });
  }
}
